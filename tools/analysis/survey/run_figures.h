// The figures by which the survey compares runs, from their summaries.
#pragma once

#include "analysis/survey/draw.h"
#include "util/json.h"

namespace shortq {

// 0 if there is none.
double number_at(const Json& run, const char* path);
// Of all a run's traffic, in Gb/s.
double total_goodput(const Json& run);
// By name. A figure is 0 if the case has no such flows, or too few for it.
Json figures_to_compare(const Json& run, const Case& drawn);
bool is_time(std::string_view figure);
// Each of `figures` over the baseline's, unless that is 0 or a time is lacking.
Json ratios_of(const Json& figures, const Json& baseline);
// What a threshold is chosen for. More is better.
double merit(const Json& run, const Case& drawn);

}  // namespace shortq
