#include "analysis/results/ideal.h"

#include <algorithm>
#include <cmath>

#include "uapi/dcport.h"

namespace shortq {
namespace {

// Ethernet, IPv4 and TCP with timestamps. A SYN has eight bytes more of options.
constexpr int64_t kHeaderBytes = kFrameBytes - kPayloadBytes;
constexpr int64_t kSynOptionBytes = 8;
// A Linux receiver acknowledges this many segments singly, and then pairs.
constexpr int64_t kQuickAcks = 16;

double sending_ns(int64_t frame_bytes, double rate) {
  return static_cast<double>(frame_bytes + DCPORT_WIRE_OVERHEAD) * 8e9 / rate;
}

// Store-and-forward links, and when each is next free.
class Path {
 public:
  explicit Path(const Hops& links) : links_(links), free_at_(links_.size()) {}

  double carry(int64_t frame_bytes, double time) {
    for (size_t i = 0; i < links_.size(); ++i) {
      free_at_[i] = std::max(time, free_at_[i]) + sending_ns(frame_bytes, links_[i].rate);
      time = free_at_[i] + static_cast<double>(links_[i].delay);
    }
    return time;
  }
  double idle_ns(int64_t frame_bytes) const { return Path(links_).carry(frame_bytes, 0); }
  double spacing_ns(int64_t frame_bytes) const {
    double rate = links_[0].rate;
    for (const Hop& link : links_) rate = std::min(rate, link.rate);
    return sending_ns(frame_bytes, rate);
  }

 private:
  const Hops& links_;
  std::vector<double> free_at_;
};

// ECMP chooses the way `back` by itself.
double alone_ns(const Plan& plan, const Flow& flow, Path path, const Path& back) {
  const int64_t header = kHeaderBytes + (plan.network.ip == 6 ? 20 : 0);
  const int64_t frame = plan.network.frame_bytes();
  const int64_t payload = frame - header;
  const int64_t packets = (flow.size + payload - 1) / payload;
  const bool fresh = flow.channel < 0 && !plan.traffic[flow.group].is_pooled();
  const int64_t window = !fresh ? packets : plan.tcp.initcwnd > 0 ? plan.tcp.initcwnd : 10;
  const double ack_ns = back.idle_ns(header);

  // The host that dials ends the handshake with an ACK, just ahead of its request or its flow.
  double dialled = 0;
  Path asking(back);
  if (fresh) {
    dialled = path.idle_ns(header + kSynOptionBytes) + back.idle_ns(header + kSynOptionBytes);
    (flow.called ? asking : path).carry(header, dialled);
  }
  double start = dialled;
  for (int64_t left = flow.is_requested() ? request_bytes(plan.traffic[flow.group]) : 0; left > 0;
       left -= payload) {
    start = asking.carry(header + std::min(left, payload), dialled);
  }
  start += static_cast<double>(flow.think);
  // Past four windows of the path's own size the bottleneck never idles again.
  const double rtt_ns = path.idle_ns(frame) + ack_ns;
  const int64_t stepped =
      std::min(packets, fresh ? static_cast<int64_t>(4 * rtt_ns / path.spacing_ns(frame)) + 64 : 2);
  std::vector<double> arrivals(stepped);
  for (int64_t i = 0; i < stepped; ++i) {
    double allowed = start;
    if (i >= window) {
      // Each segment that is acknowledged lets two more go.
      const int64_t acked = (i - window) / 2;
      allowed = arrivals[acked < kQuickAcks ? acked : std::min(acked | 1, i - 1)] + ack_ns;
    }
    const bool last = i + 1 == stepped;
    arrivals[i] = path.carry(last ? header + flow.size - (packets - 1) * payload : frame, allowed);
  }
  return arrivals.back() + static_cast<double>(packets - stepped) * path.spacing_ns(frame);
}

}  // namespace

double ideal_ns(const Plan& plan, const Topology& topology, const Flow& flow) {
  const std::vector<Hops> paths = topology.best_paths(flow.from, flow.to);
  double least = INFINITY;
  for (const Hops& there : paths) {
    for (const Hops& back : paths) {
      least = std::min(least, alone_ns(plan, flow, Path(there), Path(back)));
    }
  }
  return least;
}

}  // namespace shortq
