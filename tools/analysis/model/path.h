#pragma once

#include <cstddef>
#include <vector>

namespace shortq {

// The papers' packet.
constexpr double kModelPacketBits = 1500 * 8;

// One bottleneck, shared by long flows.
struct Bottleneck {
  double rate = 0;  // bits per second
  double rtt = 0;   // seconds of propagation
  double flows = 1;

  double capacity() const { return rate / kModelPacketBits; }  // C, in packets per second
  double bdp() const { return capacity() * rtt; }              // Cd, in packets
};

// A model's course over time, and what it comes to.
struct Trajectory {
  std::vector<double> time, window, queue;  // seconds, and packets
  double queue_min = 0, queue_mean = 0, queue_max = 0;
  double utilization = 1;
};

// Adds up a trajectory step by step, and keeps every `stride`th point.
class Recorder {
 public:
  explicit Recorder(std::size_t stride = 1) : stride_(stride) {}

  void add(double time, double step, double window, double queue, double utilization);
  Trajectory result() const;

 private:
  std::size_t stride_, count_ = 0;
  double span_ = 0, queue_area_ = 0, busy_ = 0;
  Trajectory trajectory_;
};

}  // namespace shortq
