#include "scout/iptables.h"

#include <linux/netlink.h>

#include <array>

#include "control/links.h"
#include "control/sockets.h"
#include "util/process.h"
#include "util/text.h"
#include "util/undo.h"

namespace shortq {
namespace {

struct Family {
  int family;
  std::string program, forwarding, no_redirects;
  int shortest_scout;
};

const std::array kFamilies = {
    Family{AF_INET, "iptables", "net.ipv4.ip_forward", "-p icmp --icmp-type redirect", 44},
    Family{AF_INET6, "ip6tables", "net.ipv6.conf.all.forwarding",
           "-p icmpv6 --icmpv6-type redirect", 64}};

// Each of these built-in chains jumps to one of ours, named SHORTQ_ and its own name.
const std::array<std::pair<std::string, std::string>, 5> kChains = {{{"nat", "PREROUTING"},
                                                                     {"nat", "POSTROUTING"},
                                                                     {"mangle", "FORWARD"},
                                                                     {"filter", "FORWARD"},
                                                                     {"filter", "OUTPUT"}}};

// This rule also remembers that forwarding was off.
constexpr const char* kDropTheRest = "-A SHORTQ_FORWARD -j DROP";

std::map<std::string, std::string> rules_for(const Family& family, const Address& peer, int port,
                                             int rate) {
  Netlink route(NETLINK_ROUTE);
  const std::string host = peer.text();
  const std::string answer = fmt::format("-s {0} -d {0} -p udp --dport {1}", host, port + 1);
  return {
      {"nat",
       fmt::format(
           "-A SHORTQ_PREROUTING -s {0} -d {1} -p udp --dport {2} -j DNAT --to-destination {3}\n"
           "-A SHORTQ_POSTROUTING {4} -j SNAT --to-source {1}\n",
           host, route_to(route, peer).local.text(), port, format_endpoint(peer, port + 1),
           answer)},
      {"mangle", fmt::format("-A SHORTQ_FORWARD {} -j DSCP --set-dscp 0\n", answer)},
      {"filter",
       fmt::format("-A SHORTQ_FORWARD {0} -m length --length {1}:1500 -m limit --limit {2}/second "
                   "--limit-burst 1024 -j ACCEPT\n-A SHORTQ_FORWARD {0} -j DROP\n"
                   "-A SHORTQ_OUTPUT -d {3} {4} -j DROP\n",
                   answer, family.shortest_scout, rate, host, family.no_redirects)}};
}

void install(const Family& family, const std::vector<Address>& peers, int port, int rate) {
  std::map<std::string, std::string> tables;
  for (const auto& [table, chain] : kChains) {
    tables[table] += fmt::format("-N SHORTQ_{0}\n-I {0} -j SHORTQ_{0}\n", chain);
  }
  bool any = false;
  for (const Address& peer : peers) {
    if (peer.family() != family.family) continue;
    for (const auto& [table, rules] : rules_for(family, peer, port, rate)) tables[table] += rules;
    any = true;
  }
  if (!any) return;
  const bool was_off = read_sysctl(family.forwarding) == "0";
  if (was_off) tables["filter"] += fmt::format("{}\n", kDropTheRest);
  std::string script;
  for (const auto& [table, rules] : tables) script += fmt::format("*{}\n{}COMMIT\n", table, rules);
  run_command({family.program + "-restore", "--noflush"}, script);
  if (was_off) write_sysctl(family.forwarding, "1");
}

bool remove(const Family& family) {
  bool any = false;
  for (const auto& [table, chain] : kChains) {
    const Output listed = capture({family.program, "-t", table, "-S", "SHORTQ_" + chain});
    if (listed.status != 0) continue;
    if (listed.out.find(kDropTheRest) != std::string::npos) write_sysctl(family.forwarding, "0");
    run_command({family.program + "-restore", "--noflush"},
                fmt::format("*{0}\n-D {1} -j SHORTQ_{1}\n-F SHORTQ_{1}\n-X SHORTQ_{1}\nCOMMIT\n",
                            table, chain));
    any = true;
  }
  return any;
}

}  // namespace

bool remove_iptables_reflector() {
  if (geteuid() != 0) throw RunError("changing the firewall needs root");
  bool any = false;
  for (const Family& family : kFamilies) any = remove(family) || any;
  return any;
}

void install_iptables_reflector(const std::vector<Address>& peers, int port, int rate) {
  Netlink route(NETLINK_ROUTE);
  for (const Address& peer : peers) route_to(route, peer);
  remove_iptables_reflector();
  Undo undo;
  undo.add(remove_iptables_reflector);
  for (const Family& family : kFamilies) install(family, peers, port, rate);
  undo.keep();
}

}  // namespace shortq
