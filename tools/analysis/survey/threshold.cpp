#include "analysis/survey/threshold.h"

#include <bit>

namespace shortq {
namespace {

constexpr double kNearlyAllMerit = 0.98;

}  // namespace

int choose_threshold(int buffer_pkts, const std::function<ThresholdTrial(int)>& try_threshold) {
  int low = kLowestThreshold;
  int high = low;
  while (4 * high <= buffer_pkts) high *= 2;
  if (!try_threshold(low).times_out) {
    while (try_threshold(high).times_out) high /= 2;
  }
  const ThresholdTrial highest = try_threshold(high);
  const auto suffices = [&](int threshold) {
    const ThresholdTrial trial = try_threshold(threshold);
    return trial.merit >= kNearlyAllMerit * highest.merit &&
           (highest.times_out || !trial.times_out);
  };
  if (suffices(low)) return low;
  while (high > 2 * low) {
    const int middle = low << std::countr_zero(static_cast<unsigned>(high / low)) / 2;
    (suffices(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace shortq
