// Settings that an operator would work out from the network and its traffic.
#pragma once

#include "experiment/plan/topology.h"

namespace shortq {

// The longest that a full frame and its ACK take with empty queues, with the hosts' delays.
Nanos longest_unloaded_rtt(const Network& network, const Topology& topology);

// The scheme's own thresholds or, without those, the sizes that part the plan's flows into groups
// of equal count. Empty if the scheme demotes nothing.
std::vector<int64_t> demotion_thresholds(const Plan& plan);

}  // namespace shortq
