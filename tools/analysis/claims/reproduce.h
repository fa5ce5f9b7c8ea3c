// Runs papers' experiments, and sets each claim beside what came out.
#pragma once

#include "analysis/batch/batch.h"
#include "analysis/claims/claims.h"

namespace shortq {

struct ReproduceOptions {
  fs::path out;
  BatchOptions batch;
  bool quick = false;
};

// The files in scenarios/claims, by name.
std::vector<std::string> paper_names();

// Writes report.html, claims.json and claims.md into `options.out`, and returns what claims.json
// has.
Json reproduce(const std::vector<std::string>& papers, const ReproduceOptions& options);

}  // namespace shortq
