#include "fabric/fabric.h"

#include <linux/ethtool.h>
#include <linux/netlink.h>

#include "control/links.h"
#include "control/sockets.h"
#include "fabric/stock.h"
#include "util/process.h"

namespace shortq {
namespace {

// TCP Small Queues bounds a host's queue long before this does.
constexpr uint32_t kHostBuffer = 1 << 28;
// Addresses, protocol and ports, read from the packet. The simpler L4 policy would take the
// sending socket's hash, which survives veth and which no real switch can see.
constexpr const char* kEcmpFields = "0x37";

std::string device_name(const Topology& topology, int node, size_t link) {
  return topology.is_host(node) ? "eth0" : fmt::format("p{}", link);
}

}  // namespace

Fabric::Fabric(const Plan& plan)
    : plan_(plan),
      topology_(plan.network),
      family_(plan.network.ip == 4 ? AF_INET : AF_INET6),
      links_of_(topology_.names.size()) {
  const int count = static_cast<int>(topology_.names.size());
  for (int node = 0; node < count; ++node) add_node(node);
  for (size_t link = 0; link < topology_.links.size(); ++link) add_link(link);
  for (int node = 0; node < count; ++node) add_ports(node);
  for (int node = 0; node < count; ++node) add_routes(node);
  // A kernel worker switches each qdisc on once its link has a carrier.
  pause_for(100 * kMillisecond);
}

void Fabric::enter(int node) const {
  nodes_[node].space.enter();
}

// 10.S.0.0/16 or fd00:S::/32 for the hosts of switch S.
Address Fabric::subnet_address(int edge_switch, int member) const {
  const int number = edge_switch - topology_.hosts;
  return Address::parse(family_ == AF_INET
                            ? fmt::format("10.{}.{}.{}", number, member >> 8, member & 255)
                            : fmt::format("fd00:{:x}::{:x}", number, member));
}

Address Fabric::address(int host) const {
  return subnet_address(topology_.switch_of(host), host + 1);
}

void Fabric::add_node(int node) {
  nodes_.push_back({Namespace::create(), Netlink(NETLINK_ROUTE)});
  // Nothing but the plan's traffic crosses the links: no solicitations and no duplicate checks.
  if (family_ == AF_INET6) {
    write_sysctl("net.ipv6.conf.default.addr_gen_mode", "1");
    write_sysctl("net.ipv6.conf.default.accept_ra", "0");
  } else if (fs::exists("/proc/sys/net/ipv6")) {
    write_sysctl("net.ipv6.conf.default.disable_ipv6", "1");
  }
  set_up(route(node), 1);
  if (topology_.is_host(node)) return;

  const std::string ip = family_ == AF_INET ? "net.ipv4." : "net.ipv6.";
  write_sysctl(ip + "conf.all.forwarding", "1");
  write_sysctl("net.ipv4.conf.all.rp_filter", "0");
  write_sysctl("net.ipv4.conf.default.rp_filter", "0");
  if (plan_.network.spines < 2) return;
  write_sysctl(ip + "fib_multipath_hash_fields", kEcmpFields);
  write_sysctl(ip + "fib_multipath_hash_policy", "3");
  // So that every scheme's flows take the same paths. Kernels before 6.11 pick their own.
  if (!read_sysctl("net.ipv4.fib_multipath_hash_seed").empty()) {
    write_sysctl("net.ipv4.fib_multipath_hash_seed", std::to_string(plan_.seed % INT32_MAX + 1));
  }
}

void Fabric::add_link(size_t link) {
  const auto end = [&](int node) {
    links_of_[node].push_back(link);
    return VethEnd{ifindex(link), device_name(topology_, node, link), nodes_[node].space.fd(),
                   plan_.network.offloads || !topology_.is_host(node)};
  };
  const Link& ends = topology_.links[link];
  add_veth(route(ends.upper), end(ends.upper), end(ends.lower));
}

PortSettings Fabric::port_settings(const Link& link, int node) const {
  const Network& network = plan_.network;
  const Scheme& scheme = plan_.scheme;
  PortSettings port{.limit = network.buffer,
                    .low_limit = network.scout_buffer,
                    .delay_ns = link.delay,
                    .rate = static_cast<uint64_t>(link.rate)};
  if (!scheme.priority) port.low_dscps = 0;
  // A host marks too: a flow whose own link is its bottleneck would otherwise fill the host's
  // queue.
  if (scheme.ecn >= 0) port.ecn = scheme.ecn;
  if (topology_.is_host(node)) {
    port.limit = kHostBuffer;
    // In-tree qdiscs have no wire, so the sender's link carries the whole one-way delay.
    if (scheme.stock_switch)
      port.delay_ns = network.rtt / 2 + 2 * (link.delay - topology_.fabric_delay);
    return port;
  }
  port.pool = network.shared_buffer;
  if (const Hscc& hscc = scheme.hscc; !hscc.scales.empty()) {
    port.hscc = hscc.scales == "shim" ? DCPORT_HSCC_SHIM : DCPORT_HSCC_LEARN;
    if (hscc.on > 0) port.hscc_on = hscc.on * static_cast<double>(network.buffer);
    if (hscc.off > 0) port.hscc_off = hscc.off * static_cast<double>(network.buffer);
    if (hscc.clamp > 0) port.hscc_clamp = hscc.clamp;
    if (hscc.fanout >= 0) port.hscc_fanout = hscc.fanout;
  }
  return port;
}

void Fabric::add_ports(int node) {
  enter(node);
  std::vector<std::string> stock;
  for (const size_t link : links_of_[node]) {
    const std::string device = device_name(topology_, node, link);
    const PortSettings settings = port_settings(topology_.links[link], node);
    if (!plan_.network.checksum_offload) {
      for (const uint32_t command : {ETHTOOL_STXCSUM, ETHTOOL_SRXCSUM}) {
        checked(ethtool(device, command, 0), "switching checksum offload off");
      }
    }
    if (plan_.scheme.stock_switch && !topology_.is_host(node)) {
      for (std::string& line : stock_commands(device, settings)) stock.push_back(std::move(line));
    } else {
      set_port(route(node), ifindex(link), settings);
    }
    set_up(route(node), ifindex(link));
  }
  if (!stock.empty()) run_tc(stock);
}

void Fabric::add_routes(int node) {
  Route upward{.to = Address::parse(family_ == AF_INET ? "0.0.0.0" : "::")};
  for (const size_t link : links_of_[node]) {
    const Link& ends = topology_.links[link];
    const int peer = ends.lower == node ? ends.upper : ends.lower;
    add_gateway(route(node), ifindex(link), family_);
    if (ends.lower == node) {
      upward.devices.push_back(ifindex(link));
    } else if (topology_.is_host(peer)) {
      add_route(route(node), {address(peer), family_ == AF_INET ? 32 : 128, {ifindex(link)}});
    } else {
      add_route(route(node),
                {subnet_address(peer, 0), family_ == AF_INET ? 16 : 32, {ifindex(link)}});
    }
  }
  if (topology_.is_host(node)) {
    add_address(route(node), ifindex(node), address(node));
    upward.initcwnd = plan_.tcp.initcwnd;
    upward.quickack = plan_.tcp.quickack;
    upward.rto_min_ms = plan_.tcp.rto_min / kMillisecond;
  }
  if (!upward.devices.empty()) add_route(route(node), upward);
}

void Fabric::add_ports_to(PortMeter& meter) {
  for (size_t link = 0; link < topology_.links.size(); ++link) {
    const Link& ends = topology_.links[link];
    for (const auto& [node, peer] : {std::pair{ends.lower, ends.upper}, {ends.upper, ends.lower}}) {
      meter.add(route(node), ifindex(link),
                {.name = topology_.names[node] + " to " + topology_.names[peer],
                 .on_host = topology_.is_host(node)});
    }
  }
}

void Fabric::change_rate(const RateChange& change) {
  for (size_t link = 0; link < topology_.links.size(); ++link) {
    const Link& ends = topology_.links[link];
    if (ends.name != change.link) continue;
    for (const int node : {ends.lower, ends.upper}) {
      set_port(route(node), ifindex(link), {.rate = static_cast<uint64_t>(change.rate)});
    }
  }
}

}  // namespace shortq
