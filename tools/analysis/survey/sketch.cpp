#include "analysis/survey/sketch.h"

#include <algorithm>
#include <cmath>

#include "util/error.h"
#include "util/units.h"

namespace shortq {
namespace {

// On a short path a round trip is mostly queue, so a run also lasts this many packets.
constexpr double kLeastPackets = 60'000;
constexpr double kPacketsForEachFlow = 600;
// A run's cost goes by its packets. One that would have more is cut short, though not to under so
// many round trips; on the very fattest paths, the RTT is cut to fit.
constexpr double kMostPackets = 300'000;
constexpr double kLeastRoundTrips = 150;
constexpr double kLargestBuffer = 50'000;
// Hosts that are far away have this many times the RTT of the others.
constexpr int kFarRtts = 3;
// Linux's least RTO is 200 ms.
constexpr double kSeveralRtos = 1.5;
// Time for an RTO to double four times, or for a SYN to be sent as often.
constexpr double kDrain = 8;

}  // namespace

Sketch::Sketch(uint64_t seed, int number) : random(seed, fmt::format("case {}", number)) {
  drawn.number = number;
  drawn.kind = kCaseKinds[number % kCaseKinds.size()];
  rate = 1e9 * random.pick<double>({1, 10, 25, 40, 100});
  rtt = std::round(log_uniform(10, 500)) * 1e-6;
  mtu = random.pick<int>({1500, 9000});
  mixed_rtts = random.below(3) == 0;
  topology = random.pick<std::string>({"star", "dumbbell", "leaf-spine"});
  deep = random.below(2) == 0;
}

std::string Sketch::time(double seconds) {
  return fmt::format("\"{:.0f}us\"", 1e6 * seconds);
}

double Sketch::log_uniform(double low, double high) {
  return low * std::pow(high / low, random.unit());
}

std::string Sketch::take_variant(const std::vector<std::string>& variants) {
  return drawn.variant = variants[drawn.number / kCaseKinds.size() % variants.size()];
}

std::string Sketch::senders() const {
  return fmt::format("h1-h{}", hosts - 1);
}

double Sketch::longest_rtt() const {
  return rtt * (mixed_rtts ? kFarRtts : 1);
}

int Sketch::buffer_pkts() const {
  const double path_pkts = rtt / packet_time();
  return static_cast<int>(std::min(
      deep ? std::max(1000.0, 4 * path_pkts) : std::max(150.0, path_pkts / 2), kLargestBuffer));
}

double Sketch::affordable_time(double links) {
  const double most = kMostPackets / links * packet_time();
  rtt = std::round(std::min(rtt, rtt * most / kLeastRoundTrips / longest_rtt()) * 1e6) * 1e-6;
  return most;
}

double Sketch::settling_time(int flows) const {
  return std::max(kRoundTrips * longest_rtt(),
                  std::max(kLeastPackets, kPacketsForEachFlow * flows) * packet_time());
}

void Sketch::run_until_settled(int flows, double links) {
  const double most = affordable_time(links);
  duration = std::min(settling_time(flows), most);
}

void Sketch::outlast_timeouts() {
  rate = std::min(rate, mtu > 1500 ? 10e9 : 1e9);
  duration = kSeveralRtos;
}

void Sketch::add_group(const std::string& name, const std::string& kind, const std::string& from,
                       const std::string& to, const std::string& keys) {
  groups_.push_back(
      fmt::format("\n[[traffic]]\nname = \"{}\"\nkind = \"{}\"\nfrom = \"{}\"\nto = \"{}\"\n{}",
                  name, kind, from, to, keys));
}

// As docs/deployment.md leaves a host: Linux's RTO, and buffers that the kernel tunes up to a
// ceiling of four times the path.
std::string Sketch::host_keys() {
  const std::string profile = random.pick<std::string>({"ideal", "tuned", "server", "slow"});
  const std::string moderation = random.pick<std::string>({"throttle", "timer"});
  const int queues = random.pick<int>({1, 1, 4, 8});
  const double ceiling = std::min(4 * (rate / 8 * longest_rtt() + 1.0 * buffer_pkts() * mtu), 1e9);
  return fmt::format(
      "nic = {{ profile = \"{}\", moderation = \"{}\", queues = {} }}\n\n[tcp]\nbuffers = "
      "\"auto\"\n"
      "sysctl = {{ \"net.ipv4.tcp_rmem\" = \"4096 131072 {:.0f}\", "
      "\"net.ipv4.tcp_wmem\" = \"4096 16384 {:.0f}\" }}\n",
      profile, moderation, queues, std::max(ceiling, 6291456.0), std::max(ceiling, 4194304.0));
}

// A leaf-spine fabric is oversubscribed two to one.
std::string Sketch::shape() const {
  if (topology == "star") return fmt::format("hosts = {}", hosts);
  if (topology == "dumbbell")
    return fmt::format("hosts = {}\nleft = {}", hosts, both_ways ? hosts / 2 : 1);
  return fmt::format("leaves = 2\nspines = 2\nhosts_per_leaf = {}\noversubscription = 2",
                     (hosts + 1) / 2);
}

std::string Sketch::network() const {
  std::string text = fmt::format(
      "\n[network]\ntopology = \"{}\"\n{}\nrate = \"{}\"\nrtt = {}\nbuffer = \"{}p\"\nmtu = {}\n{}",
      topology, shape(), format_rate(rate), time(rtt), buffer_pkts(), mtu, network_keys);
  if (!mixed_rtts) return text;
  return text + fmt::format("\n[[host]]\nname = \"h{}-h{}\"\nrtt = {}\n", (hosts + 1) / 2,
                            hosts - 1, time(kFarRtts * rtt));
}

Case Sketch::finish() {
  drawn.equal_paths = drawn.equal_paths && !mixed_rtts && topology != "leaf-spine";
  drawn.buffer_pkts =
      drawn.neighbours && drawn.neighbours->is_weighted() ? buffer_pkts() / 2 : buffer_pkts();
  // A group that stops before the run's end does not go on through the drain. So the wait for a
  // timeout is idle, and costs nothing.
  drawn.text =
      fmt::format("{}{}: {}{}\"\nduration = {}\nwarmup = {}\ndrain = {}\n", kCaseMark, drawn.number,
                  drawn.kind, drawn.variant.empty() ? "" : ", " + drawn.variant,
                  time(duration + 2e-6), time(warmup.value_or(duration / 3)), time(kDrain));
  drawn.text += host_keys() + network() + tables;
  for (const std::string& group : groups_)
    drawn.text += fmt::format("{}stop = {}\n", group, time(duration));
  return drawn;
}

}  // namespace shortq
