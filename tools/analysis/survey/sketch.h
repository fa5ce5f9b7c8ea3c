// A case while it is being drawn: its network and hosts, to which each kind adds its traffic.
#pragma once

#include <vector>

#include "analysis/survey/draw.h"
#include "util/random.h"

namespace shortq {

// Times are in seconds, and rates in bits a second.
class Sketch {
 public:
  // Long flows need a few hundred round trips to settle, and as many again to be measured.
  static constexpr double kRoundTrips = 600;

  // Draws the network.
  Sketch(uint64_t seed, int number);

  // As a scenario spells it, with its quotes.
  static std::string time(double seconds);
  double log_uniform(double low, double high);
  // A kind's variants take turns, so that even a short survey has them all.
  std::string take_variant(const std::vector<std::string>& variants);

  double packet_time() const { return (mtu + 38) * 8 / rate; }
  double time_of(double bytes) const { return bytes * 8 / rate; }
  int buffer_pkts() const;
  // Traffic goes to h0, which is alone on its side of a dumbbell.
  std::string senders() const;

  // How long `links` links can be kept full. It shortens the RTT if that is too few round trips.
  double affordable_time(double links);
  double settling_time(int flows) const;
  void run_until_settled(int flows, double links = 1);
  // For flows that are bound to time out. The links slow down until the run can span several RTOs.
  void outlast_timeouts();

  // `keys` are lines of TOML.
  void add_group(const std::string& name, const std::string& kind, const std::string& from,
                 const std::string& to, const std::string& keys);
  // Draws the hosts, and writes the scenario.
  Case finish();

  Random random;
  Case drawn;
  double rate = 0, rtt = 0, duration = 0;
  std::optional<double> warmup;  // a third of the run by default
  int mtu = 0, hosts = 0;
  bool mixed_rtts = false, both_ways = false, deep = false;
  std::string topology;
  std::string network_keys, tables;  // more TOML, within [network] and after it

 private:
  double longest_rtt() const;
  std::string host_keys();
  std::string shape() const;
  std::string network() const;

  std::vector<std::string> groups_;
};

}  // namespace shortq
