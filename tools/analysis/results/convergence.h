#pragma once

#include "analysis/results/outcome.h"

namespace shortq {

struct Convergence {
  std::vector<double> times_ms;  // one for each event; infinite if the flows never settled
  int unsettled = 0;
};

// How long a group's endless flows take to share equally after each event past the warm-up: a flow
// joins or leaves, or a rate changes. They have settled once, for three samples in a row, each is
// within 20% of an equal share of what the group gets in the last half of that epoch.
Convergence measure_convergence(const Outcome& outcome, size_t group);

}  // namespace shortq
