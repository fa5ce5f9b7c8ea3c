// Percentiles of several runs together, and how sure they are.
#pragma once

#include <vector>

namespace shortq {

struct PooledPercentile {
  double value = 0;
  double low = 0, high = 0;  // its 95% interval
};

// Of all values of all `runs`, which must have one between them. Each run's values are in order of
// time. Runs differ, and slow values come in bursts, so the bootstrap draws whole runs, and then
// stretches of each. It draws alike every time.
PooledPercentile pooled_percentile(const std::vector<std::vector<double>>& runs, double share);

}  // namespace shortq
