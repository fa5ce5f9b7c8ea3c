#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace shortq {

// These need at least one value.
double mean(const std::vector<double>& values);
// The least value that `share` of them do not exceed. `sorted` is in rising order.
double percentile(const std::vector<double>& sorted, double share);
// Its place among `count` values, from 1.
size_t percentile_rank(size_t count, double share);
// Nothing if all values are 0.
std::optional<double> jain_index(const std::vector<double>& values);
// Half the width of the mean's 95% confidence interval, by Student's t. 0 for a single value.
double confidence_95(const std::vector<double>& values);
// The same at any `level`, such as 0.99.
double confidence(const std::vector<double>& values, double level);

// The line through (`times`, `values`) at `time`, and level beyond its ends. `times` never falls.
double interpolate(const std::vector<int64_t>& times, const std::vector<int64_t>& values,
                   int64_t time);

}  // namespace shortq
