#include "analysis/survey/draw.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "util/error.h"
#include "util/random.h"
#include "util/units.h"

namespace shortq {
namespace {

// Long flows need a few hundred round trips to settle, and as many again to be measured.
constexpr double kRoundTrips = 600;
// On a short path a round trip is mostly queue, so a run also lasts this many packets.
constexpr double kLeastPackets = 60'000;
constexpr double kPacketsForEachFlow = 600;
constexpr int kQueries = 30;
// Hosts that are far away have this many times the RTT of the others.
constexpr int kFarRtts = 3;

class Drawer {
 public:
  Drawer(uint64_t seed, int number) : random_(seed, fmt::format("case {}", number)) {
    case_.number = number;
    rate_ = 1e9 * random_.pick<double>({1, 10, 25, 40, 100});
    rtt_ = std::round(log_uniform(10, 500)) * 1e-6;
    mtu_ = random_.pick<int>({1500, 9000});
    mixed_rtts_ = random_.below(3) == 0;
    topology_ = random_.pick<std::string>({"star", "dumbbell", "leaf-spine"});
    const double path_pkts = rtt_ / packet_time();
    const bool deep = random_.below(2) == 0;
    case_.buffer_pkts =
        static_cast<int>(deep ? std::max(1000.0, 4 * path_pkts) : std::max(150.0, path_pkts / 2));
  }

  Case draw() {
    constexpr std::array kAdders = {&Drawer::long_flows, &Drawer::all_to_all, &Drawer::incast,
                                    &Drawer::requests, &Drawer::poisson};
    static_assert(kAdders.size() == kCaseKinds.size());
    case_.kind = kCaseKinds[case_.number % kCaseKinds.size()];
    (this->*kAdders[case_.number % kAdders.size()])();
    case_.equal_paths = case_.equal_paths && !mixed_rtts_ && topology_ != "leaf-spine";
    const std::string profile = random_.pick<std::string>({"ideal", "tuned", "server", "slow"});
    const std::string moderation = random_.pick<std::string>({"throttle", "timer"});
    case_.text = fmt::format(
        "title = \"Survey case {}: {}\"\nduration = \"{}\"\nwarmup = \"{}\"\ndrain = \"{}\"\n"
        "nic = {{ profile = \"{}\", moderation = \"{}\" }}\ntcp = {{ rto_min = \"5ms\" }}\n{}{}",
        case_.number, case_.kind, time(duration_), time(duration_ / 3),
        time(std::max(duration_, 0.1)), profile, moderation, network(), traffic_);
    return case_;
  }

 private:
  double log_uniform(double low, double high) { return low * std::pow(high / low, random_.unit()); }
  double packet_time() const { return (mtu_ + 38) * 8 / rate_; }
  double time_of(double bytes) const { return bytes * 8 / rate_; }
  static std::string time(double seconds) { return fmt::format("{:.0f}us", 1e6 * seconds); }
  // Traffic goes to h0, which is alone on its side of a dumbbell.
  std::string senders() const { return fmt::format("h1-h{}", hosts_ - 1); }

  double settling_time(int flows) const {
    return std::max(kRoundTrips * rtt_ * (mixed_rtts_ ? kFarRtts : 1),
                    std::max(kLeastPackets, kPacketsForEachFlow * flows) * packet_time());
  }

  void add_group(const std::string& name, const std::string& kind, const std::string& from,
                 const std::string& to, const std::string& keys) {
    traffic_ +=
        fmt::format("\n[[traffic]]\nname = \"{}\"\nkind = \"{}\"\nfrom = \"{}\"\nto = \"{}\"\n{}",
                    name, kind, from, to, keys);
  }

  void long_flows() {
    const auto flows = static_cast<int>(std::round(log_uniform(1, 400)));
    const int count = std::min(flows, 20);
    const int each = flows / count;
    hosts_ = count + 1;
    duration_ = settling_time(count * each);
    add_group("long", "bulk", senders(), "h0",
              fmt::format("flows = {}\njitter = \"{}\"\n", each, time(duration_ / 20)));
  }

  void all_to_all() {
    hosts_ = random_.pick<int>({4, 6});
    both_ways_ = true;
    // Across a dumbbell, some pairs share the middle link and others do not.
    case_.equal_paths = topology_ == "star";
    duration_ = settling_time(hosts_) / 2;
    add_group("long", "bulk", "all", "all", "pairing = \"all\"\n");
  }

  // The queries take `share` of the link, and each has time to end before the next.
  void add_queries(int each, double bytes, double share) {
    const double interval = std::max(time_of(bytes * each * (hosts_ - 1)) / share, 20 * rtt_);
    duration_ = kQueries * interval;
    add_group("queries", "incast", senders(), "h0",
              fmt::format("flows = {}\nsize = \"{:.0f}B\"\ninterval = \"{}\"\n", each, bytes,
                          time(interval)));
  }

  void incast() {
    hosts_ = random_.pick<int>({8, 16, 32}) + 1;
    const int each = random_.pick<int>({1, 2, 4});
    add_queries(each, log_uniform(8e3, 256e3), 0.5);
  }

  void requests() {
    hosts_ = random_.pick<int>({8, 16}) + 1;
    const int each = random_.pick<int>({1, 2});
    add_queries(each, log_uniform(2e3, 64e3), 0.15);
    duration_ = std::max(duration_, settling_time(2));
    add_group("long", "bulk", "h1-h2", "h0", "");
  }

  // A run lasts long enough for its largest flows to build the load up.
  void poisson() {
    struct Sizes {
      const char* key;
      double link_bytes;
    };
    const auto sizes = random_.pick<Sizes>({{"workload = \"websearch\"", 600e6},
                                            {"size = { exponential = \"300KB\" }", 150e6},
                                            {"size = { exponential = \"10KB\" }", 30e6}});
    hosts_ = 4;
    both_ways_ = true;
    // Two thirds of the traffic cross the middle, which is as fast as one of its side's two hosts.
    const double bottleneck_share = topology_ == "star" ? 1 : 0.75;
    const double load = (0.3 + 0.5 * random_.unit()) * bottleneck_share;
    const std::string connections = random_.pick<std::string>({"new", "pooled"});
    duration_ = std::max(time_of(sizes.link_bytes), kRoundTrips / 3 * rtt_);
    add_group(
        "flows", "poisson", "all", "all",
        fmt::format("{}\nload = {:.3f}\nconnections = \"{}\"\n", sizes.key, load, connections));
  }

  // A leaf-spine fabric is oversubscribed two to one.
  std::string shape() const {
    if (topology_ == "star") return fmt::format("hosts = {}", hosts_);
    if (topology_ == "dumbbell") {
      return fmt::format("hosts = {}\nleft = {}", hosts_, both_ways_ ? hosts_ / 2 : 1);
    }
    return fmt::format("leaves = 2\nspines = 2\nhosts_per_leaf = {}\noversubscription = 2",
                       (hosts_ + 1) / 2);
  }

  std::string network() const {
    std::string text = fmt::format(
        "\n[network]\ntopology = \"{}\"\n{}\nrate = \"{}\"\nrtt = \"{}\"\nbuffer = \"{}p\"\nmtu = "
        "{}\n",
        topology_, shape(), format_rate(rate_), time(rtt_), case_.buffer_pkts, mtu_);
    if (!mixed_rtts_) return text;
    return text + fmt::format("\n[[host]]\nname = \"h{}-h{}\"\nrtt = \"{}\"\n", (hosts_ + 1) / 2,
                              hosts_ - 1, time(kFarRtts * rtt_));
  }

  Random random_;
  Case case_;
  double rate_ = 0, rtt_ = 0, duration_ = 0;  // bits per second, and seconds
  int mtu_ = 0, hosts_ = 0;
  bool mixed_rtts_ = false, both_ways_ = false;
  std::string topology_, traffic_;
};

}  // namespace

Case draw_case(uint64_t seed, int number) {
  return Drawer(seed, number).draw();
}

}  // namespace shortq
