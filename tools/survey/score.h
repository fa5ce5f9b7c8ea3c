// Sets a scheme's run of a case beside the reference's.
#pragma once

#include "util/json.h"

namespace shortq {

// Of all a run's traffic, in Gb/s.
double total_goodput(const Json& run);

// {"holds", "shortfall", "misses": [...], "ratios": {...}, "jain", "timeouts"}. A ratio is left
// out if the case has no such flows. The shortfall is the worst figure over its bound, so it is
// at most 1 if the scheme holds.
Json score(const Json& run, const Json& reference, bool equal_paths);

}  // namespace shortq
