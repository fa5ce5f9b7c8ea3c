#include "host/doctor/doctor.h"

#include <sys/utsname.h>

#include <linux/ethtool.h>
#include <linux/netlink.h>
#include <linux/pkt_sched.h>

#include <algorithm>

#include "control/core.h"
#include "control/links.h"
#include "control/port.h"
#include "control/sockets.h"
#include "host/bpf/algorithms.h"
#include "host/switch/switch.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

using Findings = std::vector<Finding>;

std::string kernel_release() {
  utsname system{};
  uname(&system);
  return system.release;
}

bool lists(const std::string& text, const std::string& word) {
  const std::vector<std::string> all = words(text);
  return std::find(all.begin(), all.end(), word) != all.end();
}

void check_building(Findings& found) {
  const std::string release = kernel_release();
  if (fs::exists("/lib/modules/" + release + "/build/Makefile")) {
    found.push_back({"headers", Finding::kOk, "present for " + release});
  } else {
    found.push_back({"headers", any_bpf_algorithm_loaded() ? Finding::kNote : Finding::kFault,
                     "missing for " + release + ", so the modules cannot be rebuilt",
                     "apt-get install linux-headers-" + release});
  }
  if (read_if_present("/proc/version").find("clang") != std::string::npos) {
    const bool present = !find_program("clang").empty() && !find_program("ld.lld").empty();
    found.push_back({"compiler", present ? Finding::kOk : Finding::kFault,
                     "the kernel was built with clang, so the modules must be",
                     present ? "" : "apt-get install clang lld llvm; the build then uses LLVM=1"});
  }
}

void check_signing(Findings& found) {
  const std::string lockdown = read_if_present("/sys/kernel/security/lockdown");
  const bool enforced =
      read_if_present("/sys/module/module/parameters/sig_enforce").starts_with('Y') ||
      (!lockdown.empty() && lockdown.find("[none]") == std::string::npos);
  if (!enforced || Core::loaded()) {
    found.push_back(
        {"signing", Finding::kOk, enforced ? "required, and our modules pass" : "not required"});
    return;
  }
  found.push_back(
      {"signing", Finding::kFault, "the kernel takes only signed modules (Secure Boot)",
       "mokutil --import /var/lib/dkms/mok.pub, and reboot to enrol it; or use 'shortq bpf load'"});
}

void check_modules(Findings& found, const std::vector<Item>& items) {
  const std::string available = read_sysctl("net.ipv4.tcp_available_congestion_control");
  const std::string allowed = read_sysctl("net.ipv4.tcp_allowed_congestion_control");
  std::vector<std::string> ours;
  for (const Item& item : items) {
    if (lists(available, item.group) && (ours.empty() || ours.back() != item.group))
      ours.push_back(item.group);
    if (item.name.starts_with("fallback") && item.is_counter() && item.value > 0) {
      found.push_back({"fallbacks", Finding::kNote,
                       fmt::format("{} is {}: {}", item.key(), item.value, item.help),
                       item.name == "fallback_starved" ? "give it a queue of its own"
                       : item.group == "dwtcp"         ? "shortq scout probe PEER"
                                                       : "run the algorithm on the receiver too"});
    }
  }
  if (!ours.empty()) {
    found.push_back({"modules", Finding::kOk, fmt::format("loaded: {}", fmt::join(ours, ", "))});
  } else if (capture({"modprobe", "--dry-run", "tcp_dwtcp"}).status == 0) {
    found.push_back(
        {"modules", Finding::kNote, "installed, and no algorithm is loaded", "modprobe tcp_dwtcp"});
  } else {
    found.push_back({"modules", Finding::kFault, "not installed for " + kernel_release(),
                     "install shortq-dkms; if it is, see /var/lib/dkms/shortq/*/build/make.log"});
  }
  std::erase_if(ours,
                [&](const std::string& name) { return allowed.empty() || lists(allowed, name); });
  if (ours.empty()) {
    found.push_back({"allowed", Finding::kOk,
                     allowed.empty() ? "the list is the host's, and not shown here" : allowed});
  } else {
    found.push_back({"allowed", Finding::kFault,
                     fmt::format("programs may not choose {}", fmt::join(ours, ", ")),
                     fmt::format("sysctl net.ipv4.tcp_allowed_congestion_control='{} {}'", allowed,
                                 fmt::join(ours, " "))});
  }
}

void check_ecn(Findings& found) {
  const std::string ecn = read_sysctl("net.ipv4.tcp_ecn");
  if (ecn == "1") {
    found.push_back({"ecn", Finding::kOk, "asked for on every connection"});
  } else {
    found.push_back({"ecn", ecn == "0" ? Finding::kFault : Finding::kNote,
                     "tcp_ecn is " + ecn +
                         ": a program that chooses an ECN algorithm after connecting, as iperf3 "
                         "does, gets Reno",
                     "sysctl net.ipv4.tcp_ecn=1"});
  }
}

void check_device(Findings& found, const Device& device, const std::vector<Qdisc>& qdiscs) {
  for (const Qdisc& qdisc : qdiscs) {
    if (qdisc.ifindex != device.index || qdisc.parent != TC_H_ROOT) continue;
    // Whether a qdisc is in the Scouts' way shows only when it holds a queue, in the path's test.
    found.push_back({"qdisc", Finding::kOk, fmt::format("{} has {}", device.name, qdisc.kind)});
  }
  // LRO merges packets without regard to their ECN bits, and cannot be forwarded.
  const int flags = ethtool(device.name, ETHTOOL_GFLAGS);
  const bool lro = flags > 0 && (flags & ETH_FLAG_LRO) != 0;
  const auto state = [&](uint32_t command) {
    return ethtool(device.name, command) > 0 ? "on" : "off";
  };
  found.push_back({"offloads", lro ? Finding::kFault : Finding::kOk,
                   fmt::format("{}: TSO {}, GRO {}, LRO {}", device.name, state(ETHTOOL_GTSO),
                               state(ETHTOOL_GGRO), lro ? "on, which hides ECN marks" : "off"),
                   lro ? "ethtool -K " + device.name + " lro off" : ""});
}

// Without a lane here, a small message waits behind this host's own large ones.
void check_lanes(Findings& found, const Device& device, const std::vector<Item>& items) {
  const auto user = std::ranges::find_if(
      items, [](const Item& item) { return item.name == "express" && item.value != 0; });
  if (user == items.end()) return;
  for (const auto& [port, text] : Switch().applied()) {
    if (port.index != device.index) continue;
    if (is_host(text))
      found.push_back({"lanes", Finding::kOk, device.name + " has the express lane"});
    return;
  }
  found.push_back(
      {"lanes", Finding::kNote,
       fmt::format("{} uses the express lane, which {} lacks", user->group, device.name),
       "shortq host apply " + device.name});
}

// An answer is no longer than its Scout, but a stranger can still aim it, and read the clock in it.
void check_reflector(Findings& found, const std::vector<Item>& items) {
  const auto is_default = [&](const char* key) {
    return std::ranges::any_of(
        items, [&](const Item& item) { return item.key() == key && item.is_default(); });
  };
  if (!is_default("scout.reflect") || !is_default("scout.reflect_from")) return;
  const std::vector<Address> addresses = own_addresses();
  const auto open = std::ranges::find_if(addresses, &Address::is_public);
  if (open == addresses.end()) return;
  found.push_back(
      {"reflector", Finding::kNote,
       fmt::format("it answers anyone's Scouts, and {} is a public address", open->text()),
       "shortq set scout.reflect_from=PREFIX, with the datacenter's own prefixes"});
}

void check_scout_path(Findings& found, const PathOptions& path) {
  if (path.host.empty()) {
    found.push_back(
        {"scout", Finding::kNote, "no path was tested", "shortq doctor --peer RECEIVER"});
    return;
  }
  PathTest test(path);
  for (int round = 0; round < 40; ++round) {
    test.round();
    pause_for(kMillisecond);
  }
  const Diagnosis result = test.conclude();
  const Finding::Level level = result.fix.empty() ? Finding::kOk : Finding::kNote;
  found.push_back({"scout", result.is_fault ? Finding::kFault : level, result.text, result.fix});
  if (!result.caveat.empty()) found.push_back({"scout", Finding::kNote, result.caveat});
}

}  // namespace

std::vector<Finding> examine_host(const PathOptions& path) {
  Findings found;
  check_building(found);
  check_signing(found);
  const std::vector<Item> items = loaded_items();
  check_modules(found, items);
  check_ecn(found);
  Netlink route(NETLINK_ROUTE);
  const std::vector<Qdisc> qdiscs = list_qdiscs(route);
  for (const Device& device : list_devices(route)) {
    if (!device.up || device.name == "lo" || device.kind == "bridge") continue;
    check_device(found, device, qdiscs);
    check_lanes(found, device, items);
  }
  check_reflector(found, items);
  check_scout_path(found, path);
  return found;
}

}  // namespace shortq
