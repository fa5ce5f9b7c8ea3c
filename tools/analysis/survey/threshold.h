// Chooses the reference's marking threshold for a case, as a careful operator would.
#pragma once

#include <functional>

namespace shortq {

constexpr int kLowestThreshold = 4;  // packets

// How DCTCP did with one threshold.
struct ThresholdTrial {
  double merit = 0;  // more is better
  bool times_out = false;
};

// Thresholds double from the lowest up to half the buffer. This is the lowest with nearly the merit
// of the highest, leaving out those that cause timeouts which another avoids. `try_threshold` may
// be called twice with one threshold.
int choose_threshold(int buffer_pkts, const std::function<ThresholdTrial(int)>& try_threshold);

}  // namespace shortq
