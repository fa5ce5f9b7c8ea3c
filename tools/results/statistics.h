#pragma once

#include <vector>

namespace shortq {

// These need at least one value.
double mean(const std::vector<double>& values);
// The least value that `share` of them do not exceed. `sorted` is in rising order.
double percentile(const std::vector<double>& sorted, double share);
double jain_index(const std::vector<double>& values);
// Half the width of the mean's 95% confidence interval, by Student's t. 0 for a single value.
double confidence_95(const std::vector<double>& values);

}  // namespace shortq
