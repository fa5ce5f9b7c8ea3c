// Settings for one bottleneck, for each algorithm and switch mode, with what the models predict.
#pragma once

#include <string>

#include "analysis/model/path.h"
#include "experiment/plan/plan.h"
#include "util/json.h"

namespace shortq {

// One entry for each scheme, with its settings, "queue_pkts", "utilization", "commands" and
// "warnings". A `buffer` of 0, in packets, is chosen to suit. Throws InputError for the impossible.
Json advise(const Bottleneck& path, const Nic& nic, double buffer);

// A scenario that runs each entry of `advice`.
std::string verification_scenario(const Bottleneck& path, const Nic& nic, const Json& advice);

}  // namespace shortq
