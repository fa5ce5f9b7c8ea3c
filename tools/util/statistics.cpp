#include "util/statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <boost/math/distributions/students_t.hpp>

namespace shortq {

double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

size_t percentile_rank(size_t count, double share) {
  const auto rank = static_cast<size_t>(std::ceil(share * static_cast<double>(count) - 1e-9));
  return std::clamp<size_t>(rank, 1, count);
}

double percentile(const std::vector<double>& sorted, double share) {
  return sorted[percentile_rank(sorted.size(), share) - 1];
}

std::optional<double> jain_index(const std::vector<double>& values) {
  const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  if (squares == 0) return std::nullopt;
  return std::pow(mean(values), 2) * static_cast<double>(values.size()) / squares;
}

double confidence_95(const std::vector<double>& values) {
  return confidence(values, 0.95);
}

double confidence(const std::vector<double>& values, double level) {
  if (values.size() < 2) return 0;
  const auto count = static_cast<double>(values.size());
  const double middle = mean(values);
  double squares = 0;
  for (const double value : values) squares += std::pow(value - middle, 2);
  const double t = quantile(boost::math::students_t(count - 1), (1 + level) / 2);
  return t * std::sqrt(squares / (count - 1) / count);
}

double interpolate(const std::vector<int64_t>& times, const std::vector<int64_t>& values,
                   int64_t time) {
  const size_t next = std::upper_bound(times.begin(), times.end(), time) - times.begin();
  if (next == 0 || next == times.size()) {
    return static_cast<double>(next == 0 ? values.front() : values.back());
  }
  const double along = static_cast<double>(time - times[next - 1]) /
                       static_cast<double>(times[next] - times[next - 1]);
  return std::lerp(static_cast<double>(values[next - 1]), static_cast<double>(values[next]), along);
}

}  // namespace shortq
