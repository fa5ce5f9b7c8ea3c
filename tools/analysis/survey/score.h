// Sets a scheme's runs of a case beside the reference's runs with the same seeds.
#pragma once

#include "analysis/survey/draw.h"
#include "util/json.h"

namespace shortq {

// The summaries of two runs with one seed.
struct RunPair {
  Json run, reference;
};

// Of all a run's traffic, in Gb/s.
double total_goodput(const Json& run);
// What a threshold is chosen for. More is better.
double merit(const Json& run, const Case& drawn);

// Each of `figures` over the baseline's, unless that is 0, as it is if a case has no such flows.
Json ratios_of(const Json& figures, const Json& baseline);

// {"holds", "in_doubt", "seeds", "shortfall", "misses": [...], "figures": {...}, "ratios": {...},
// "jain", "share", "scout_overhead", "timeouts"}. While it is in doubt, another seed may change the
// verdict. The shortfall is the worst figure over its bound.
Json score(const std::vector<RunPair>& pairs, const Case& drawn);

}  // namespace shortq
