#include "experiment/network/ledger.h"

#include <linux/pkt_sched.h>

#include "control/kernel_counters.h"
#include "control/port.h"
#include "util/process.h"

namespace shortq {
namespace {

// The waits between readings double, so the last is 2,048 times the first.
constexpr int kReadings = 12;

// IP counts what arrives by its ECN bits, and there a merged packet counts as its frames.
const std::vector<std::string> kArrivals = {
    "IpExtInNoECTPkts", "IpExtInECT0Pkts", "IpExtInECT1Pkts", "IpExtInCEPkts",
    "Ip6InNoECTPkts",   "Ip6InECT0Pkts",   "Ip6InECT1Pkts",   "Ip6InCEPkts"};
const std::vector<std::string> kDepartures = {"IpOutRequests", "Ip6OutRequests"};
const std::vector<std::string> kStackDrops = {
    "IpInHdrErrors",       "IpInAddrErrors",    "IpInDiscards",
    "IpExtInNoRoutes",     "Ip6InHdrErrors",    "Ip6InAddrErrors",
    "Ip6InDiscards",       "Ip6InNoRoutes",     "TcpExtIPReversePathFilter",
    "TcpInErrs",           "TcpExtListenDrops", "TcpExtTCPBacklogDrop",
    "TcpExtTCPRcvQDrop",   "TcpExtTCPOFODrop",  "TcpExtTCPZeroWindowDrop",
    "TcpExtPFMemallocDrop"};

struct Ledger {
  Losses losses;
  // Frames that left a host, less all that are known to have arrived or been lost since.
  int64_t missing_in_network = 0;
  // Packets that a host's IP sent, and that its port never saw.
  int64_t missing_in_hosts = 0;
  // Of those, what queues and wires still hold.
  int64_t held_in_network = 0, held_in_hosts = 0;
};

void read_host(Layout& layout, const Wiring& wiring, int host, Ledger& ledger) {
  int64_t taken = 0;
  for (const Qdisc& qdisc : list_qdiscs(layout.nodes[host].route)) {
    if (qdisc.parent != TC_H_ROOT) continue;
    const auto drops = static_cast<int64_t>(qdisc.drops);
    ledger.losses.host_queues += drops;
    taken += drops;
    ledger.held_in_hosts += static_cast<int64_t>(qdisc.waiting);
    if (qdisc.ifindex != wiring.port_index(host, host)) continue;
    ledger.missing_in_network += static_cast<int64_t>(qdisc.packets);
    taken += static_cast<int64_t>(qdisc.packets);
  }
  layout.nodes[host].space.enter();
  const KernelCounters counters(layout.family);
  ledger.missing_in_network -= counters.sum(kArrivals);
  // A switch that is a router sends these itself.
  ledger.missing_in_network += counters.sum({"Ip6InMcastPkts"});
  ledger.losses.host_stacks += counters.sum(kStackDrops);
  // IP counts a TSO burst once, so a surplus at the port is no fault.
  ledger.missing_in_hosts += std::max<int64_t>(counters.sum(kDepartures) - taken, 0);
}

Ledger read_ledger(Layout& layout, const Wiring& wiring) {
  Ledger ledger;
  ledger.losses.links = wiring.lost_frames();
  for (int node = 0; node < layout.node_count(); ++node) {
    if (layout.topology.is_host(node)) {
      read_host(layout, wiring, node, ledger);
      continue;
    }
    for (const Qdisc& qdisc : list_qdiscs(layout.nodes[node].route)) {
      if (qdisc.parent != TC_H_ROOT) continue;
      ledger.losses.switches += static_cast<int64_t>(qdisc.drops);
      ledger.held_in_network += static_cast<int64_t>(qdisc.waiting);
    }
  }
  ledger.missing_in_network -= ledger.losses.links + ledger.losses.switches;
  return ledger;
}

}  // namespace

Losses settle_ledger(Layout& layout, const Wiring& wiring, Notes& warnings) {
  const bool programs = layout.plan.runs_commands();
  Ledger ledger;
  Nanos wait = 4 * layout.plan.network.rtt + 5 * kMillisecond;
  for (int reading = 0; reading < kReadings; ++reading, wait *= 2) {
    pause_for(wait);
    check_interrupt();
    ledger = read_ledger(layout, wiring);
    if (ledger.missing_in_network == 0 && ledger.missing_in_hosts == 0) return ledger.losses;
    // IP counts what a host sends to itself too, and no port sees that.
    if (programs && ledger.missing_in_network <= 0) return ledger.losses;
  }
  // A slow link may need minutes to empty its queue.
  if (ledger.missing_in_network == ledger.held_in_network &&
      ledger.missing_in_hosts <= ledger.held_in_hosts)
    return ledger.losses;
  if (programs) {
    warnings.push_back(fmt::format(
        "{} frames reached no host; a program may have sent them to an address that none has",
        ledger.missing_in_network));
    return ledger.losses;
  }
  if (layout.plan.scheme.module) {
    warnings.push_back(
        fmt::format("{} packets are missing that no count has; the module may have dropped or kept "
                    "them in a host",
                    std::max<int64_t>(ledger.missing_in_network, 0) + ledger.missing_in_hosts));
    return ledger.losses;
  }
  throw RunError(
      "no count explains the loss of {} frames in the network and {} packets in the hosts, so the "
      "run's figures cannot be trusted",
      ledger.missing_in_network, ledger.missing_in_hosts);
}

}  // namespace shortq
