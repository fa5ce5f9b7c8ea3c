// Tests a path with the Scouts that this namespace's flows send, and names what is wrong with it.
#pragma once

#include <map>
#include <string>

#include "host/scout/egress.h"
#include "host/scout/probe.h"

namespace shortq {

// What is not given is as shortq_scout has it here.
struct PathOptions {
  std::string host;
  std::string format;  // "tcp" or "udp"
  int64_t port = -1, dscp = -1;
  int64_t via = 0;  // a TCP port of the host to connect to
};

struct Diagnosis {
  Verdict verdict;
  std::string format;
  // Empty, or one of: reflector, firewall, nat, tunnel, qdisc, batching, switch.
  std::string cause;
  bool is_fault = false;
  std::string text, fix;
  std::string caveat;  // what the test could not cover
};

class PathTest {
 public:
  explicit PathTest(const PathOptions& options);

  Round round();
  const std::vector<Round>& rounds() const { return rounds_; }
  // Sends what more it takes to tell the causes apart.
  Diagnosis conclude();

 private:
  void explain_silence(Diagnosis& found);
  bool other_format_passes(UdpCarrier::Sighting sighting);
  bool blame_tunnel(Diagnosis& found) const;
  bool blame_qdisc(Diagnosis& found) const;
  bool blame_batching(Diagnosis& found);
  Carrier& carrier() { return tcp_ ? static_cast<Carrier&>(*tcp_) : udp_; }

  std::map<std::string, std::string> settings_;
  ScoutTarget target_;
  int via_;
  std::string caveat_;
  Netlink route_;
  std::vector<EgressDevice> egress_;
  UdpCarrier udp_;
  std::optional<TcpCarrier> tcp_;
  Prober prober_;
  Nanos patience_ = 0;
  std::vector<Round> rounds_;
  std::map<std::pair<std::string, std::string>, size_t> backlogged_;  // rounds, by device and qdisc
};

}  // namespace shortq
