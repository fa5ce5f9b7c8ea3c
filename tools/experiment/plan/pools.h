// The connections that pools have when a run begins.
#pragma once

#include "experiment/plan/schedule.h"

namespace shortq {

// `group` owns the pool. Its flows go `from` one host `to` the other, whichever of them dials.
struct Pool {
  int group = 0;
  int from = 0, to = 0;
  int connections = 0;
};

// The group on whose connections the flows of `group` go.
int pool_owner(const Plan& plan, int group);
// One for each pair of hosts that has pooled flows. Like the schedule, they do not depend on the
// scheme.
std::vector<Pool> warm_pools(const Plan& plan, const Schedule& schedule);

}  // namespace shortq
