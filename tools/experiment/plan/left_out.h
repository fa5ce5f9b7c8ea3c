// Flows that a scenario asks for, and that its run has no time for.
#pragma once

#include "experiment/plan/schedule.h"

namespace shortq {

// A warning for each group that has some. `started` has each flow's start, or -1.
Notes left_out_warnings(const Plan& plan, const Schedule& schedule,
                        const std::vector<Nanos>& started);

}  // namespace shortq
