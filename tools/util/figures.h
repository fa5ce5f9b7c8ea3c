// Numbers as a summary has them.
#pragma once

#include <vector>

#include "util/json.h"

namespace shortq {

// Rounded to six significant digits.
double rounded(double value);
// 0 if `whole` is.
double ratio(int64_t part, int64_t whole);

// A percentile of a tail. Of fewer values than it needs, it would only be their maximum.
struct TailPercentile {
  const char *key, *name;
  double share;
  size_t needs;
};
constexpr TailPercentile kP99 = {"p99", "p99", 0.99, 100}, kP999 = {"p999", "p99.9", 0.999, 1000};

// {count, mean, p50, p99, p999, max}, or null without values. A figure is null if it is infinite,
// or if there are too few values for it.
Json distribution(std::vector<double> values);

}  // namespace shortq
