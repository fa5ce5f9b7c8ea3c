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
constexpr int kWarmReplies = 24;
// A run's cost goes by its packets. One that would have more is cut short, though not to under so
// many round trips; on the very fattest paths, the RTT is cut to fit.
constexpr double kMostPackets = 600'000;
constexpr double kLeastRoundTrips = 150;
constexpr double kLargestBuffer = 50'000;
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
    deep_ = random_.below(2) == 0;
  }

  Case draw() {
    constexpr std::array kAdders = {&Drawer::long_flows, &Drawer::all_to_all, &Drawer::incast,
                                    &Drawer::requests,   &Drawer::poisson,    &Drawer::neighbours,
                                    &Drawer::warm,       &Drawer::change};
    static_assert(kAdders.size() == kCaseKinds.size());
    case_.kind = kCaseKinds[case_.number % kCaseKinds.size()];
    (this->*kAdders[case_.number % kAdders.size()])();
    case_.equal_paths = case_.equal_paths && !mixed_rtts_ && topology_ != "leaf-spine";
    case_.buffer_pkts =
        case_.neighbours && case_.neighbours->is_weighted() ? buffer_pkts() / 2 : buffer_pkts();
    case_.text = fmt::format(
        "title = \"Survey case {}: {}{}\"\nduration = \"{}\"\nwarmup = \"{}\"\ndrain = \"{}\"\n",
        case_.number, case_.kind, case_.variant.empty() ? "" : ", " + case_.variant,
        time(duration_), time(duration_ / 3), time(std::max(duration_, 0.1)));
    case_.text += host_keys() + network() + tables_;
    return case_;
  }

 private:
  double log_uniform(double low, double high) { return low * std::pow(high / low, random_.unit()); }
  double packet_time() const { return (mtu_ + 38) * 8 / rate_; }
  double time_of(double bytes) const { return bytes * 8 / rate_; }
  static std::string time(double seconds) { return fmt::format("{:.0f}us", 1e6 * seconds); }
  // Traffic goes to h0, which is alone on its side of a dumbbell.
  std::string senders() const { return fmt::format("h1-h{}", hosts_ - 1); }

  double longest_rtt() const { return rtt_ * (mixed_rtts_ ? kFarRtts : 1); }
  int buffer_pkts() const {
    const double path_pkts = rtt_ / packet_time();
    return static_cast<int>(std::min(
        deep_ ? std::max(1000.0, 4 * path_pkts) : std::max(150.0, path_pkts / 2), kLargestBuffer));
  }
  // A kind's variants take turns, so that even a short survey has them all.
  std::string take_variant(const std::vector<std::string>& variants) {
    return case_.variant = variants[case_.number / kCaseKinds.size() % variants.size()];
  }

  // How long `links` links can be kept full. It shortens the RTT if that is too few round trips.
  double affordable_time(double links) {
    const double most = kMostPackets / links * packet_time();
    rtt_ = std::floor(std::min(rtt_, rtt_ * most / kLeastRoundTrips / longest_rtt()) * 1e6 + 0.5) *
           1e-6;
    return most;
  }

  double settling_time(int flows) const {
    return std::max(kRoundTrips * longest_rtt(),
                    std::max(kLeastPackets, kPacketsForEachFlow * flows) * packet_time());
  }

  void run_until_settled(int flows, double links = 1) {
    const double most = affordable_time(links);
    duration_ = std::min(settling_time(flows), most);
  }

  void add_group(const std::string& name, const std::string& kind, const std::string& from,
                 const std::string& to, const std::string& keys) {
    tables_ +=
        fmt::format("\n[[traffic]]\nname = \"{}\"\nkind = \"{}\"\nfrom = \"{}\"\nto = \"{}\"\n{}",
                    name, kind, from, to, keys);
  }

  void long_flows() {
    const auto flows = static_cast<int>(std::round(log_uniform(1, 400)));
    const int count = std::min(flows, 20);
    const int each = flows / count;
    hosts_ = count + 1;
    run_until_settled(count * each);
    add_group("long", "bulk", senders(), "h0",
              fmt::format("flows = {}\njitter = \"{}\"\n", each, time(duration_ / 20)));
  }

  void all_to_all() {
    hosts_ = random_.pick<int>({4, 6});
    both_ways_ = true;
    // Across a dumbbell, some pairs share the middle link and others do not.
    case_.equal_paths = topology_ == "star";
    run_until_settled(hosts_, hosts_ / 4.0);
    duration_ /= 2;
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
    const double most = affordable_time(2);
    add_queries(each, log_uniform(2e3, 64e3), 0.15);
    duration_ = std::max(duration_, std::min(settling_time(2), most));
    add_group("long", "bulk", "h1-h2", "h0", "");
  }

  // A run lasts long enough for its largest flows to build the load up.
  void poisson() {
    if (take_variant({"", "", "busy sender"}) == "busy sender") return busy_sender();
    affordable_time(4);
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

  // One host's own link is the bottleneck, and new flows meet dozens of active ones there.
  void busy_sender() {
    topology_ = "star";
    hosts_ = 4;
    case_.equal_paths = false;
    const int each = random_.pick<int>({8, 12, 16});
    const double bytes = random_.pick<double>({10e3, 60e3});
    run_until_settled(3 * each, 2);
    add_group("long", "bulk", "h0", "h1-h3",
              fmt::format("pairing = \"all\"\nflows = {}\njitter = \"{}\"\n", each,
                          time(duration_ / 20)));
    add_group(
        "flows", "poisson", "h0", "h1-h3",
        fmt::format("size = {{ exponential = \"{:.0f}B\" }}\nload = 0.07\nconnections = \"{}\"\n",
                    bytes, random_.pick<std::string>({"new", "pooled"})));
  }

  void neighbours() {
    const std::string variant =
        take_variant({"one queue with dctcp", "one queue with cubic", "weighted queues with dctcp",
                      "weighted queues with cubic"});
    // All flows meet at one port, over equal paths, so that each one's due is plain.
    mixed_rtts_ = false;
    if (topology_ == "leaf-spine") topology_ = "star";
    const int own = random_.pick<int>({1, 2, 4});
    const int theirs = own * random_.pick<int>({1, 2, 3});
    hosts_ = 1 + own + theirs;
    Neighbours& beside =
        case_.neighbours.emplace(Neighbours{variant.substr(variant.rfind(' ') + 1)});
    beside.share = 1.0 * own / (own + theirs);
    if (variant.starts_with("weighted")) {
      std::tie(beside.own_weight, beside.their_weight) =
          random_.pick<std::pair<int, int>>({{1, 1}, {1, 3}, {3, 1}});
      beside.share = 1.0 * beside.own_weight / (beside.own_weight + beside.their_weight);
    }
    // CUBIC fills the buffer, which lengthens everyone's round trip.
    const double most = affordable_time(1);
    const double full_rtt = rtt_ + (beside.cc == "cubic" ? buffer_pkts() * packet_time() : 0);
    duration_ = std::min(std::max(settling_time(own + theirs), kRoundTrips * full_rtt), most);
    const std::string legacy = fmt::format("h{}-h{}", own + 1, hosts_ - 1);
    tables_ += fmt::format("\n[[host]]\nname = \"{}\"\ncc = \"{}\"\n", legacy, beside.cc);
    add_group("long", "bulk", fmt::format("h1-h{}", own), "h0",
              beside.is_weighted() ? fmt::format("dscp = {}\n", kOwnDscp) : "");
    add_group("neighbours", "bulk", legacy, "h0", fmt::format("cc = \"{}\"\n", beside.cc));
  }

  // The link is at most a quarter full. With Linux's own least RTO, no pause makes TCP start over.
  void warm() {
    if (take_variant({"", "", "long path"}) == "long path") {
      rtt_ = std::round(log_uniform(1e3, 50e3)) * 1e-6;
      rate_ = std::min(rate_, 25e9);
    }
    if (topology_ == "leaf-spine") topology_ = "star";
    mixed_rtts_ = short_rto_ = false;
    hosts_ = random_.pick<int>({2, 3});
    const double bytes = log_uniform(100'001, 10e6);
    const double interval = 4 * time_of(bytes * (hosts_ - 1)) + 4 * rtt_ + 200e-6;
    duration_ = kWarmReplies * interval;
    add_group("replies", "incast", senders(), "h0",
              fmt::format("size = \"{:.0f}B\"\ninterval = \"{}\"\n", bytes, time(interval)));
  }

  // A few long flows on a path that changes under them.
  void change() {
    const std::string variant = take_variant({"step", "jitter", "failure", "reordering", "loss"});
    mixed_rtts_ = case_.equal_paths = false;
    const int flows = random_.pick<int>({1, 2, 4});
    if (variant == "failure" || variant == "reordering") return change_fabric(flows);
    topology_ = "star";
    hosts_ = flows + 1;
    if (variant == "step") {
      // The drawn RTT is the longer of the two, so that the buffer and the run suit it.
      const double factor = random_.pick<double>({3, 10});
      rtt_ = std::max(rtt_, factor * 20e-6);
      run_until_settled(flows);
      const bool grows = random_.below(4) > 0;
      for (int host = 0; host < hosts_; ++host) {
        add_delay_change(fmt::format("h{}", host), 0, "delay", rtt_ / 4 / (grows ? factor : 1));
        add_delay_change(fmt::format("h{}", host), duration_ / 6, "delay",
                         rtt_ / 4 / (grows ? 1 : factor));
      }
    } else if (variant == "jitter") {
      // Half of these paths leave the datacenter.
      const bool far = random_.below(2) == 0;
      if (far) std::tie(rate_, rtt_) = std::pair(1e9, std::round(log_uniform(2e3, 20e3)) * 1e-6);
      run_until_settled(flows);
      add_delay_change("h0", duration_ / 6, "jitter",
                       rtt_ * (far ? log_uniform(0.05, 0.2) : log_uniform(0.2, 1)));
    } else {
      run_until_settled(flows);
      network_keys_ = fmt::format("loss = {:.6f}\n", log_uniform(1e-5, 1e-3));
    }
    add_group("long", "bulk", senders(), "h0", "");
  }

  // All flows cross the spines.
  void change_fabric(int flows) {
    topology_ = "leaf-spine";
    hosts_ = 4;
    run_until_settled(2 * flows);
    add_group("long", "bulk", "h2-h3", "h0-h1", fmt::format("flows = {}\n", flows));
    if (case_.variant == "reordering") {
      network_keys_ = "routing = \"spray\"\n";
      return add_delay_change("leaf0-spine0", 0, "delay",
                              rtt_ * (1.0 / 8 + log_uniform(0.05, 0.5)));
    }
    tables_ += fmt::format(
        "\n[[link_failure]]\nlink = \"leaf0-spine0\"\nat = \"{}\"\nuntil = \"{}\"\nreroute = "
        "\"{}\"\n",
        time(0.4 * duration_), time(0.7 * duration_), time(log_uniform(1, 20) * rtt_));
  }

  void add_delay_change(const std::string& link, double at, const char* key, double seconds) {
    tables_ += fmt::format("\n[[delay_change]]\nlink = \"{}\"\nat = \"{}\"\n{} = \"{:.0f}ns\"\n",
                           link, time(at), key, 1e9 * seconds);
  }

  // Tuned buffers get the ceiling that docs/deployment.md asks for.
  std::string host_keys() {
    const std::string profile = random_.pick<std::string>({"ideal", "tuned", "server", "slow"});
    const std::string moderation = random_.pick<std::string>({"throttle", "timer"});
    std::string text = fmt::format("nic = {{ profile = \"{}\", moderation = \"{}\" }}\n\n[tcp]\n{}",
                                   profile, moderation, short_rto_ ? "rto_min = \"5ms\"\n" : "");
    if (random_.below(2) == 0) return text;
    const double ceiling =
        std::min(4 * (rate_ / 8 * longest_rtt() + 1.0 * buffer_pkts() * mtu_), 1e9);
    return text +
           fmt::format(
               "buffers = \"auto\"\nsysctl = {{ \"net.ipv4.tcp_rmem\" = \"4096 131072 {:.0f}\", "
               "\"net.ipv4.tcp_wmem\" = \"4096 16384 {:.0f}\" }}\n",
               std::max(ceiling, 6291456.0), std::max(ceiling, 4194304.0));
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
        "{}\n{}",
        topology_, shape(), format_rate(rate_), time(rtt_), buffer_pkts(), mtu_, network_keys_);
    if (!mixed_rtts_) return text;
    return text + fmt::format("\n[[host]]\nname = \"h{}-h{}\"\nrtt = \"{}\"\n", (hosts_ + 1) / 2,
                              hosts_ - 1, time(kFarRtts * rtt_));
  }

  Random random_;
  Case case_;
  double rate_ = 0, rtt_ = 0, duration_ = 0;  // bits per second, and seconds
  int mtu_ = 0, hosts_ = 0;
  bool mixed_rtts_ = false, both_ways_ = false, deep_ = false, short_rto_ = true;
  std::string topology_, network_keys_, tables_;
};

}  // namespace

Case draw_case(uint64_t seed, int number) {
  return Drawer(seed, number).draw();
}

}  // namespace shortq
