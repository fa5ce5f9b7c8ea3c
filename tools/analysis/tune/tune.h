// Searches a scheme's parameters. Each point that it tries is a result of its own, in
// OUT/points, so the same command takes up a search where it stopped.
#pragma once

#include "analysis/batch/batch.h"
#include "analysis/tune/goal.h"

namespace shortq {

struct TuneOptions {
  fs::path scenario, out;
  Changes changes;  // with the one scheme
  std::vector<Range> ranges;
  Goal goal;
  int budget = 0;  // points to try
  int fresh_seeds = 3;
  BatchOptions batch;
  bool only_lists = false;  // throw MissingRuns in place of running anything
};

// The runs that the search needs next.
struct MissingRuns : std::exception {
  Changes changes;
  fs::path out;
  std::vector<std::string> ids;
};

// Returns what it also writes to OUT/tune.json.
Json tune(const TuneOptions& options);

}  // namespace shortq
