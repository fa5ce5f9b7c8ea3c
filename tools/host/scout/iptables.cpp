#include "host/scout/iptables.h"

#include <linux/netlink.h>

#include <array>

#include "control/routes.h"
#include "control/sockets.h"
#include "host/scout/forwarding.h"
#include "util/process.h"
#include "util/text.h"
#include "util/undo.h"

namespace shortq {
namespace {

struct Family {
  int family;
  std::string program, no_redirects;
  int shortest_scout;
};

const std::array kFamilies = {
    Family{AF_INET, "iptables", "-p icmp --icmp-type redirect", 44},
    Family{AF_INET6, "ip6tables", "-p icmpv6 --icmpv6-type redirect", 64}};

// Each of these built-in chains jumps to one of ours, named SHORTQ_ and its own name.
const std::array<std::pair<std::string, std::string>, 5> kChains = {{{"nat", "PREROUTING"},
                                                                     {"nat", "POSTROUTING"},
                                                                     {"mangle", "FORWARD"},
                                                                     {"filter", "FORWARD"},
                                                                     {"filter", "OUTPUT"}}};

// What was not forwarded before is dropped. These rules also remember where forwarding was off: on
// one device, or, without "-i", everywhere.
constexpr std::string_view kForwardRule = "-A SHORTQ_FORWARD ";

// With br_netfilter, bridged traffic meets the same chain.
std::string spare_bridged(const std::vector<Device>& devices) {
  std::string rules;
  for (const Device& device : devices) {
    if (device.kind == "bridge")
      rules += fmt::format("{0}-i {1} -o {1} -j RETURN\n", kForwardRule, device.name);
  }
  return rules;
}

// The devices on which forwarding must be switched on. An empty name stands for all.
std::vector<std::string> not_forwarding(const Family& family, const std::vector<Device>& devices) {
  if (family.family == AF_INET6) return std::vector<std::string>(forwards_ipv6() ? 0 : 1);
  std::vector<std::string> names;
  for (const Device& device : devices) {
    if (device.name != "lo" && !forwards_ipv4(device.name)) names.push_back(device.name);
  }
  return names;
}

void set_forwarding(const Family& family, const std::string& device, bool on) {
  if (family.family == AF_INET6) {
    set_ipv6_forwarding(on);
  } else if (device.empty()) {
    write_sysctl("net.ipv4.ip_forward", on ? "1" : "0");
  } else {
    set_ipv4_forwarding(device, on);
  }
}

void end_forwarding(const Family& family, const std::string& listed) {
  for (const std::string& rule : split(listed, '\n')) {
    if (!rule.starts_with(kForwardRule) || !rule.ends_with(" -j DROP")) continue;
    const std::vector<std::string> rest = words(rule.substr(kForwardRule.size()));
    if (rest.size() == 2) set_forwarding(family, "", false);
    if (rest.size() == 4 && rest[0] == "-i") set_forwarding(family, rest[1], false);
  }
}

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
  Netlink route(NETLINK_ROUTE);
  const std::vector<Device> devices = list_devices(route);
  const std::vector<std::string> closed = not_forwarding(family, devices);
  tables["filter"] += spare_bridged(devices);
  for (const std::string& name : closed) {
    tables["filter"] +=
        fmt::format("{}{}-j DROP\n", kForwardRule, name.empty() ? "" : "-i " + name + " ");
  }
  std::string script;
  for (const auto& [table, rules] : tables) script += fmt::format("*{}\n{}COMMIT\n", table, rules);
  run_command({family.program + "-restore", "--noflush"}, script);
  for (const std::string& name : closed) set_forwarding(family, name, true);
}

bool remove(const Family& family) {
  bool any = false;
  for (const auto& [table, chain] : kChains) {
    const Output listed = capture({family.program, "-t", table, "-S", "SHORTQ_" + chain});
    if (listed.status != 0) continue;
    end_forwarding(family, listed.out);
    run_command({family.program + "-restore", "--noflush"},
                fmt::format("*{0}\n-D {1} -j SHORTQ_{1}\n-F SHORTQ_{1}\n-X SHORTQ_{1}\nCOMMIT\n",
                            table, chain));
    any = true;
  }
  return any;
}

}  // namespace

bool has_iptables_reflector() {
  return std::ranges::any_of(kFamilies, [](const Family& family) {
    const std::string program = family.program + "-save";
    return !find_program(program).empty() &&
           capture({program}).out.find("\n:SHORTQ_") != std::string::npos;
  });
}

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
