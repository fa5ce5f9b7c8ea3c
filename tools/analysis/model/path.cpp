#include "analysis/model/path.h"

#include <algorithm>

namespace shortq {

void Recorder::add(double time, double step, double window, double queue, double utilization) {
  trajectory_.queue_min = count_ == 0 ? queue : std::min(trajectory_.queue_min, queue);
  trajectory_.queue_max = std::max(trajectory_.queue_max, queue);
  span_ += step;
  queue_area_ += queue * step;
  busy_ += utilization * step;
  if (count_++ % stride_ != 0) return;
  trajectory_.time.push_back(time);
  trajectory_.window.push_back(window);
  trajectory_.queue.push_back(queue);
}

Trajectory Recorder::result() const {
  Trajectory whole = trajectory_;
  whole.queue_mean = queue_area_ / span_;
  whole.utilization = busy_ / span_;
  return whole;
}

}  // namespace shortq
