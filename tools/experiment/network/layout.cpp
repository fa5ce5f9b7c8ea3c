#include "experiment/network/layout.h"

#include <linux/netlink.h>

#include "control/links.h"
#include "control/sockets.h"
#include "util/files.h"

namespace shortq {

Layout::Layout(const Plan& run)
    : plan(run), topology(run.network), family(run.network.ip == 4 ? AF_INET : AF_INET6) {
  const bool has_ipv6 = fs::exists("/proc/sys/net/ipv6");
  while (nodes.size() < topology.names.size()) {
    nodes.push_back({Namespace::create(), Netlink(NETLINK_ROUTE)});
    // Nothing but the plan's traffic crosses the links: no solicitations and no duplicate checks.
    if (family == AF_INET6) {
      write_sysctl("net.ipv6.conf.default.addr_gen_mode", "1");
      write_sysctl("net.ipv6.conf.default.accept_ra", "0");
    } else if (has_ipv6) {
      write_sysctl("net.ipv6.conf.default.disable_ipv6", "1");
    }
    set_up(nodes.back().route, 1);
  }
  for (size_t link = 0; link < topology.links.size(); ++link) {
    nodes[topology.links[link].lower].links.push_back(link);
    nodes[topology.links[link].upper].links.push_back(link);
  }
}

Address Layout::address(int host) const {
  const int number = (topology.switch_of(host) - topology.hosts) % 256;
  const int member = host + 1;
  return Address::parse(family == AF_INET
                            ? fmt::format("10.{}.{}.{}", number, member >> 8, member & 255)
                            : fmt::format("fd00:{:x}::{:x}", number, member));
}

std::string Layout::device_name(int node, size_t link) const {
  return topology.is_host(node) ? "eth0" : fmt::format("p{}", link);
}

}  // namespace shortq
