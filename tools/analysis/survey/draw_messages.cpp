#include <algorithm>
#include <cmath>

#include "analysis/survey/draw_kinds.h"
#include "util/error.h"

namespace shortq {
namespace {

// A run has as many bursts as fit in so many packets, within these limits.
constexpr double kBurstPackets = 60'000;
constexpr double kLeastBursts = 6, kMostBursts = 24;
constexpr int kRequests = 45;
constexpr double kMostCalls = 4000;
constexpr int kSilences = 3;

std::string size_key(double bytes) {
  return fmt::format("size = \"{:.0f}B\"\n", bytes);
}

std::string exponential_size_key(double bytes) {
  return fmt::format("size = {{ exponential = \"{:.0f}B\" }}\n", bytes);
}

std::string connections_key(const std::string& connections) {
  return fmt::format("connections = \"{}\"\n", connections);
}

std::string draw_connections_key(Sketch& sketch) {
  return connections_key(sketch.random.pick<std::string>({"new", "pooled"}));
}

// Servers either take much the same time, so that their replies still collide, or widely different
// times.
std::string draw_think_key(Sketch& sketch, double mean) {
  if (sketch.random.below(2) == 0)
    return fmt::format("think = {{ exponential = {} }}\n", Sketch::time(mean));
  return fmt::format("think = {{ uniform = [{}, {}] }}\n", Sketch::time(0.9 * mean),
                     Sketch::time(1.1 * mean));
}

// Every sender has `each` flows of `bytes` in a burst.
struct Burst {
  int each = 1;
  double bytes = 0;

  double link_time(const Sketch& sketch) const {
    return sketch.time_of(bytes * each * (sketch.hosts - 1));
  }
  // At which bursts take `share` of the link, and each has time to end before the next.
  double interval(const Sketch& sketch, double share) const {
    return std::max(link_time(sketch) / share, 20 * sketch.rtt);
  }
  double affordable_count(const Sketch& sketch) const {
    return std::clamp(std::floor(kBurstPackets * sketch.packet_time() / link_time(sketch)),
                      kLeastBursts, kMostBursts);
  }
  std::string keys(double interval) const {
    return fmt::format("flows = {}\n{}interval = {}\n", each, size_key(bytes),
                       Sketch::time(interval));
  }
};

// One host's own link is the bottleneck, and new flows meet dozens of active ones there.
void add_busy_sender(Sketch& sketch) {
  sketch.topology = "star";
  sketch.hosts = 4;
  sketch.drawn.equal_paths = false;
  const int each = sketch.random.pick<int>({8, 12, 16});
  const double bytes = sketch.random.pick<double>({10e3, 60e3});
  sketch.run_until_settled(3 * each, 2);
  sketch.add_group("long", "bulk", "h0", "h1-h3",
                   fmt::format("pairing = \"all\"\nflows = {}\njitter = {}\n", each,
                               Sketch::time(sketch.duration / 20)));
  sketch.add_group("flows", "poisson", "h0", "h1-h3",
                   exponential_size_key(bytes) + "load = 0.07\n" + draw_connections_key(sketch));
}

// Between the bursts, the same hosts send lone small messages, which meet no congestion.
void add_fan_in(Sketch& sketch) {
  sketch.hosts = sketch.random.pick<int>({8, 16, 24, 32}) + 1;
  const Burst burst{1, sketch.log_uniform(16e3, 256e3)};
  const double interval = burst.interval(sketch, 0.25);
  sketch.duration = (1 + burst.affordable_count(sketch)) * interval;
  sketch.warmup = interval;
  const double lone_bytes = 8e3;
  const double load = std::min(0.03, sketch.time_of(kMostCalls * lone_bytes) / sketch.duration);
  sketch.add_group(
      "lone", "poisson", sketch.senders(), "h0",
      fmt::format("{}load = {:.6f}\n{}", size_key(lone_bytes), load, connections_key("pooled")));
  sketch.add_group(
      "pushes", "bulk", sketch.senders(), "h0",
      fmt::format("{}start = {}\njitter = {}\n{}", burst.keys(interval), Sketch::time(interval),
                  Sketch::time(sketch.rtt), draw_connections_key(sketch)));
}

// Each connection first has the link to itself, and so ends with a large window.
void add_silent_pool(Sketch& sketch) {
  sketch.hosts = sketch.random.pick<int>({8, 12, 16}) + 1;
  const double lone_bytes = 2e6;
  const double turn = 2 * sketch.time_of(lone_bytes) + 30 * sketch.rtt;
  const double busy = turn * (sketch.hosts - 1);
  const double silence = sketch.log_uniform(2, 10);
  sketch.warmup = busy + silence / 2;
  sketch.duration = busy + (kSilences + 0.9) * silence;
  sketch.add_group("before", "bulk", sketch.senders(), "h0",
                   fmt::format("{}stagger = {}\n{}", size_key(lone_bytes), Sketch::time(turn),
                               connections_key("pooled")));
  const Burst burst{1, sketch.log_uniform(100'001, 1e6)};
  sketch.add_group(
      "pushes", "bulk", sketch.senders(), "h0",
      fmt::format("{}start = {}\njitter = {}\npool = \"before\"\n", burst.keys(silence),
                  Sketch::time(busy + silence), Sketch::time(sketch.rtt)));
}

}  // namespace

// The first query counts too: whoever asks it waits like anyone else.
void add_incast(Sketch& sketch) {
  const std::string variant =
      sketch.take_variant({"open connections", "new connections", "servers think", "crowd"});
  sketch.drawn.has_messages = sketch.drawn.idles_between_bursts = true;
  Burst burst;
  std::string keys;
  if (variant == "crowd") {
    sketch.hosts = 21;
    burst = {sketch.random.pick<int>({10, 25, 50}), sketch.log_uniform(2e3, 32e3)};
    keys = draw_connections_key(sketch);
  } else {
    sketch.hosts = sketch.random.pick<int>({8, 16, 32}) + 1;
    burst = {sketch.random.pick<int>({1, 2, 4}), sketch.log_uniform(8e3, 256e3)};
  }
  double interval = burst.interval(sketch, 0.5);
  if (variant == "new connections") keys = connections_key("new");
  if (variant == "servers think") {
    const double think = sketch.log_uniform(50e-6, 2e-3);
    keys = draw_think_key(sketch, think);
    interval += 8 * think;
  }
  sketch.duration = (variant == "crowd" ? kLeastBursts : burst.affordable_count(sketch)) * interval;
  sketch.warmup = 0;
  sketch.add_group("queries", "incast", sketch.senders(), "h0", burst.keys(interval) + keys);
}

// Laws differ most where a burst is about as large as the buffer.
void add_requests(Sketch& sketch) {
  sketch.drawn.has_messages = true;
  sketch.hosts = sketch.random.pick<int>({8, 16}) + 1;
  Burst burst{sketch.random.pick<int>({1, 2}), sketch.log_uniform(2e3, 64e3)};
  sketch.run_until_settled(2, 2);
  if (sketch.take_variant({"", "near the buffer"}) == "near the buffer") {
    sketch.deep = false;
    burst.bytes = sketch.log_uniform(0.5, 4) * sketch.buffer_pkts() * sketch.mtu /
                  (burst.each * (sketch.hosts - 1));
  }
  const double interval = std::max(burst.interval(sketch, 0.25), sketch.duration / kRequests);
  sketch.duration = std::max(sketch.duration, kMostBursts * interval);
  sketch.add_group("queries", "incast", sketch.senders(), "h0", burst.keys(interval));
  sketch.add_group("long", "bulk", "h1-h2", "h0", "");
}

// A run lasts long enough for its largest flows to build the load up.
void add_poisson(Sketch& sketch) {
  sketch.drawn.has_messages = true;
  if (sketch.take_variant({"", "", "busy sender"}) == "busy sender") return add_busy_sender(sketch);
  sketch.affordable_time(2);
  struct Sizes {
    std::string key;
    double link_bytes;
  };
  const auto sizes = sketch.random.pick<Sizes>({{"workload = \"websearch\"\n", 300e6},
                                                {exponential_size_key(300e3), 100e6},
                                                {exponential_size_key(10e3), 10e6}});
  sketch.hosts = 4;
  sketch.both_ways = true;
  // Two thirds of the traffic cross the middle, which is as fast as one of its side's two hosts.
  const double bottleneck_share = sketch.topology == "star" ? 1 : 0.75;
  const double load = (0.3 + 0.5 * sketch.random.unit()) * bottleneck_share;
  sketch.duration =
      std::max(sketch.time_of(sizes.link_bytes) / (2 * load), Sketch::kRoundTrips / 6 * sketch.rtt);
  sketch.add_group(
      "flows", "poisson", "all", "all",
      fmt::format("{}load = {:.3f}\n{}", sizes.key, load, draw_connections_key(sketch)));
}

// The link is at most a quarter full, and most pauses are too short to make TCP start over.
void add_warm(Sketch& sketch) {
  sketch.drawn.has_messages = sketch.drawn.idles_between_bursts = true;
  if (sketch.take_variant({"", "", "long path"}) == "long path") {
    sketch.rtt = std::round(sketch.log_uniform(1e3, 50e3)) * 1e-6;
    sketch.rate = std::min(sketch.rate, 25e9);
  }
  if (sketch.topology == "leaf-spine") sketch.topology = "star";
  sketch.mixed_rtts = false;
  sketch.hosts = sketch.random.pick<int>({2, 3});
  const Burst burst{1, sketch.log_uniform(100'001, 10e6)};
  const double interval = 4 * burst.link_time(sketch) + 4 * sketch.rtt + 200e-6;
  sketch.duration = kMostBursts * interval;
  sketch.add_group("replies", "incast", sketch.senders(), "h0", burst.keys(interval));
}

// One client calls a few servers, while two long flows fill its link. One of those leaves a server.
void add_calls(Sketch& sketch) {
  const std::string variant = sketch.take_variant({"one connection", "servers think"});
  sketch.drawn.has_messages = true;
  sketch.drawn.equal_paths = false;
  const int servers = sketch.random.pick<int>({1, 2, 4});
  sketch.hosts = servers + 2;
  sketch.run_until_settled(2, 2);
  const double bytes = sketch.log_uniform(500, 16e3);
  const double load = std::min(0.3, sketch.time_of(kMostCalls * bytes) / sketch.duration);
  std::string keys = fmt::format("request = \"200B\"\n{}load = {:.6f}\nconnections = 1\n",
                                 exponential_size_key(bytes), load);
  if (variant == "servers think") keys += draw_think_key(sketch, sketch.log_uniform(20e-6, 500e-6));
  sketch.add_group("calls", "rpc", "h0", fmt::format("h1-h{}", servers), keys);
  sketch.add_group("long", "bulk", fmt::format("h{}-h{}", servers, servers + 1), "h0", "");
}

// Fan-in that the receiver did not ask for, and so cannot foresee.
void add_pushes(Sketch& sketch) {
  sketch.drawn.has_messages = sketch.drawn.idles_between_bursts = true;
  if (sketch.take_variant({"fan-in", "after silence"}) == "fan-in") return add_fan_in(sketch);
  add_silent_pool(sketch);
}

}  // namespace shortq
