#include <algorithm>
#include <cmath>

#include "analysis/survey/draw_kinds.h"
#include "util/error.h"

namespace shortq {
namespace {

// With fewer packets of the buffer than this for each flow, some flows time out under any law.
constexpr int kCrowdedPackets = 4;

void add_delay_change(Sketch& sketch, const std::string& link, double at, const char* key,
                      double seconds) {
  sketch.tables += fmt::format("\n[[delay_change]]\nlink = \"{}\"\nat = {}\n{} = \"{:.0f}ns\"\n",
                               link, Sketch::time(at), key, 1e9 * seconds);
}

// The drawn RTT is the longer of the two, so that the buffer and the run suit it.
void add_rtt_step(Sketch& sketch, int flows) {
  const double factor = sketch.random.pick<double>({3, 10});
  sketch.rtt = std::max(sketch.rtt, factor * 20e-6);
  sketch.run_until_settled(flows);
  const bool grows = sketch.random.below(4) > 0;
  for (int host = 0; host < sketch.hosts; ++host) {
    const std::string link = fmt::format("h{}", host);
    add_delay_change(sketch, link, 0, "delay", sketch.rtt / 4 / (grows ? factor : 1));
    add_delay_change(sketch, link, sketch.duration / 6, "delay",
                     sketch.rtt / 4 / (grows ? 1 : factor));
  }
}

// Half of these paths leave the datacenter.
void add_rtt_jitter(Sketch& sketch, int flows) {
  const bool far = sketch.random.below(2) == 0;
  if (far) {
    sketch.rate = 1e9;
    sketch.rtt = std::round(sketch.log_uniform(2e3, 20e3)) * 1e-6;
  }
  sketch.run_until_settled(flows);
  const double share = far ? sketch.log_uniform(0.05, 0.2) : sketch.log_uniform(0.2, 1);
  add_delay_change(sketch, "h0", sketch.duration / 6, "jitter", share * sketch.rtt);
}

// All flows cross the spines.
void add_fabric_change(Sketch& sketch, int flows) {
  sketch.topology = "leaf-spine";
  sketch.hosts = 4;
  sketch.add_group("long", "bulk", "h2-h3", "h0-h1", fmt::format("flows = {}\n", flows));
  if (sketch.drawn.variant == "reordering") {
    sketch.run_until_settled(2 * flows);
    sketch.network_keys = "routing = \"spray\"\n";
    return add_delay_change(sketch, "leaf0-spine0", 0, "delay",
                            sketch.rtt * (1.0 / 8 + sketch.log_uniform(0.05, 0.5)));
  }
  sketch.outlast_timeouts();
  sketch.tables += fmt::format(
      "\n[[link_failure]]\nlink = \"leaf0-spine0\"\nat = {}\nuntil = {}\nreroute = {}\n",
      Sketch::time(0.4 * sketch.duration), Sketch::time(0.7 * sketch.duration),
      Sketch::time(sketch.log_uniform(1, 20) * sketch.rtt));
}

// As many clients fetch piece after piece as there are streams.
void add_pieces(Sketch& sketch) {
  const int each = sketch.random.pick<int>({2, 4, 6});
  sketch.hosts = 1 + 2 * each;
  sketch.drawn.equal_paths = false;
  sketch.run_until_settled(2 * each);
  sketch.add_group("long", "bulk", fmt::format("h1-h{}", each), "h0", "");
  sketch.add_group("pieces", "rpc", "h0", fmt::format("h{}-h{}", each + 1, 2 * each),
                   fmt::format("request = \"100B\"\nsize = \"{:.0f}B\"\nconcurrency = {}\n",
                               sketch.log_uniform(32e3, 512e3), each));
}

// What is measured is the time after the pause.
void add_paused_reader(Sketch& sketch) {
  const int flows = sketch.random.pick<int>({1, 2, 4});
  sketch.hosts = 1 + flows;
  sketch.run_until_settled(flows);
  const double at = sketch.duration / 3;
  const double length = sketch.log_uniform(0.05, 2);
  sketch.warmup = at + length;
  sketch.duration += length;
  sketch.add_group(
      "long", "bulk", sketch.senders(), "h0",
      fmt::format("pause = {{ at = {}, length = {} }}\n", Sketch::time(at), Sketch::time(length)));
}

}  // namespace

void add_long_flows(Sketch& sketch) {
  const auto drawn = static_cast<int>(std::round(sketch.log_uniform(1, 400)));
  const int senders = std::min(drawn, 20);
  const int each = drawn / senders;
  sketch.hosts = senders + 1;
  sketch.run_until_settled(senders * each);
  if (kCrowdedPackets * senders * each > sketch.buffer_pkts()) sketch.outlast_timeouts();
  sketch.add_group(
      "long", "bulk", sketch.senders(), "h0",
      fmt::format("flows = {}\njitter = {}\n", each, Sketch::time(sketch.duration / 20)));
}

void add_all_to_all(Sketch& sketch) {
  sketch.hosts = sketch.random.pick<int>({4, 6});
  sketch.both_ways = true;
  // Across a dumbbell, some pairs share the middle link and others do not.
  sketch.drawn.equal_paths = sketch.topology == "star";
  sketch.run_until_settled(sketch.hosts, sketch.hosts / 4.0);
  sketch.duration /= 2;
  sketch.add_group("long", "bulk", "all", "all", "pairing = \"all\"\n");
}

void add_neighbours(Sketch& sketch) {
  const std::string variant =
      sketch.take_variant({"one queue with dctcp", "one queue with cubic",
                           "weighted queues with dctcp", "weighted queues with cubic"});
  // All flows meet at one port, over equal paths, so that each one's due is plain.
  sketch.mixed_rtts = false;
  if (sketch.topology == "leaf-spine") sketch.topology = "star";
  const int own = sketch.random.pick<int>({1, 2, 4});
  const int theirs = own * sketch.random.pick<int>({1, 2, 3});
  sketch.hosts = 1 + own + theirs;
  Neighbours& beside =
      sketch.drawn.neighbours.emplace(Neighbours{variant.substr(variant.rfind(' ') + 1)});
  beside.share = 1.0 * own / (own + theirs);
  if (variant.starts_with("weighted")) {
    std::tie(beside.own_weight, beside.their_weight) =
        sketch.random.pick<std::pair<int, int>>({{1, 1}, {1, 3}, {3, 1}});
    beside.share = 1.0 * beside.own_weight / (beside.own_weight + beside.their_weight);
  }
  // CUBIC fills the buffer, which lengthens everyone's round trip.
  const double most = sketch.affordable_time(1);
  const double full_rtt =
      sketch.rtt + (beside.cc == "cubic" ? sketch.buffer_pkts() * sketch.packet_time() : 0);
  sketch.duration =
      std::min(std::max(sketch.settling_time(own + theirs), Sketch::kRoundTrips * full_rtt), most);
  const std::string legacy = fmt::format("h{}-h{}", own + 1, sketch.hosts - 1);
  sketch.tables += fmt::format("\n[[host]]\nname = \"{}\"\ncc = \"{}\"\n", legacy, beside.cc);
  sketch.add_group("long", "bulk", fmt::format("h1-h{}", own), "h0",
                   beside.is_weighted() ? fmt::format("dscp = {}\n", kOwnDscp) : "");
  sketch.add_group("neighbours", "bulk", legacy, "h0", fmt::format("cc = \"{}\"\n", beside.cc));
}

// A few long flows on a path that changes under them.
void add_change(Sketch& sketch) {
  const std::string variant =
      sketch.take_variant({"step", "jitter", "failure", "reordering", "loss"});
  sketch.mixed_rtts = sketch.drawn.equal_paths = false;
  const int flows = sketch.random.pick<int>({1, 2, 4});
  if (variant == "failure" || variant == "reordering") return add_fabric_change(sketch, flows);
  sketch.topology = "star";
  sketch.hosts = flows + 1;
  if (variant == "step") {
    add_rtt_step(sketch, flows);
  } else if (variant == "jitter") {
    add_rtt_jitter(sketch, flows);
  } else {
    sketch.run_until_settled(flows);
    sketch.network_keys = fmt::format("loss = {:.6f}\n", sketch.log_uniform(1e-5, 1e-3));
  }
  sketch.add_group("long", "bulk", sketch.senders(), "h0", "");
}

void add_downloads(Sketch& sketch) {
  if (sketch.take_variant({"in pieces", "reader pauses"}) == "in pieces") return add_pieces(sketch);
  add_paused_reader(sketch);
}

}  // namespace shortq
