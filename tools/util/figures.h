// Numbers as a summary has them.
#pragma once

#include <vector>

#include "util/json.h"

namespace shortq {

// Rounded to six significant digits.
double rounded(double value);
// 0 if `whole` is.
double ratio(int64_t part, int64_t whole);
// {mean, p50, p99, max}, or null without values. A figure that is infinite is null.
Json distribution(std::vector<double> values);

}  // namespace shortq
