// A paper's claims, as a file in scenarios/claims lists them, and their verdicts.
#pragma once

#include <optional>

#include "results/comparison.h"
#include "scenario/scenario.h"

namespace shortq {

// A figure of a run: paths such as "queue_pkts.mean", joined by " * " or " + ". Of the rows of
// `scheme`, it is taken from those whose point has all of the words in `where`.
struct Selector {
  std::string scheme, where, metric;
};

struct Claim {
  std::string text, paper_figure;
  Selector value;
  std::optional<Selector> over;  // makes it a ratio, to the same point and seed
  std::optional<double> at_least, at_most;
  std::string departure;
  std::string cause;  // shown only if it fails
};

struct ExperimentClaims {
  std::string scenario;  // as "shortq run" takes it
  Changes quick;         // for --quick
  std::vector<Claim> claims;
};

struct Paper {
  std::string name, title;
  std::vector<std::string> not_run;
  std::vector<ExperimentClaims> experiments;
};

Paper load_paper(const fs::path& path);

struct Judgement {
  std::optional<Estimate> ours;  // at the point that is worst for the claim; nothing if none ran
  std::string where;
  size_t seeds = 0;
  bool holds = false;
};

Judgement judge(const Claim& claim, const std::vector<Row>& rows);

}  // namespace shortq
