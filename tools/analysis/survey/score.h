// Sets a scheme's run of a case beside the reference's.
#pragma once

#include "util/json.h"

namespace shortq {

// Of all a run's traffic, in Gb/s.
double total_goodput(const Json& run);

// Each of `figures` over the baseline's, unless that is 0, as it is if a case has no such flows.
Json ratios_of(const Json& figures, const Json& baseline);

// {"holds", "shortfall", "misses": [...], "figures": {...}, "ratios": {...}, "jain",
// "scout_overhead", "timeouts"}. The shortfall is the worst figure over its bound, so it is at
// most 1 if the scheme holds.
Json score(const Json& run, const Json& reference, bool equal_paths);

}  // namespace shortq
