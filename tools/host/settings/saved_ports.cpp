#include "host/settings/saved_ports.h"

#include <poll.h>

#include <linux/rtnetlink.h>

#include <algorithm>

#include "host/switch/host_device.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

// A port's own entry comes before its bridge's. Null if it has neither.
const SwitchText* entry_for(const Device& port, const std::vector<Device>& devices,
                            const PortEntries& entries) {
  if (port.kind == "bridge") return nullptr;
  const auto bridge = std::find_if(devices.begin(), devices.end(), [&](const Device& device) {
    return device.index == port.master && device.kind == "bridge";
  });
  const SwitchText* own = nullptr;
  const SwitchText* shared = nullptr;
  for (const PortEntry& entry : entries) {
    if (entry.device == port.name) own = &entry.text;
    if (bridge != devices.end() && entry.device == bridge->name) shared = &entry.text;
  }
  return own != nullptr ? own : shared;
}

// The settings of all the ports, or of the most if those are several.
std::optional<SwitchText> usual_settings(const Device& bridge, const std::vector<Device>& devices,
                                         const std::map<int, SwitchText>& applied) {
  std::map<SwitchText, int> counts;
  for (const Device& device : devices) {
    if (device.master != bridge.index) continue;
    if (!applied.contains(device.index)) return std::nullopt;
    ++counts[applied.at(device.index)];
  }
  const auto most = std::max_element(counts.begin(), counts.end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  if (most == counts.end() || (counts.size() > 1 && most->second == 1)) return std::nullopt;
  return most->first;
}

// A saved lane never replaces what the operator has configured. Returns whether `device` is set up.
bool set_up_device(Switch& ours, const Device& device, const SwitchText& text) {
  if (!is_host(text)) {
    ours.apply({device}, text, false);
    return true;
  }
  std::optional<std::string> qdisc;
  try {
    const auto applied = ours.applied();
    const bool is_switch_port = std::ranges::any_of(applied, [&](const auto& port) {
      return port.first.index == device.index && !is_host(port.second);
    });
    qdisc = is_switch_port ? text.at("host")
                           : choose_lane(ours.route(), device, text.at("host"), false);
  } catch (const RunError& error) {
    fmt::print(stderr, "warning: {}; its lane is skipped\n", error.what());
  }
  if (qdisc) apply_lane(ours, device, *qdisc);
  return qdisc.has_value();
}

class PortFollower {
 public:
  // Acts only on a device whose name or bridge is new, so that what an operator has changed by hand
  // stays. A device that is down may yet be renamed.
  void catch_up(const PortEntries& entries) {
    const std::vector<Device> devices = list_devices(ours_.route());
    std::map<int, Seen> now;
    for (const Device& device : devices) {
      const auto before = seen_.find(device.index);
      const bool known = before != seen_.end();
      if (!device.up ||
          (known && before->second.name == device.name && before->second.master == device.master)) {
        if (known) now.insert(*before);
        continue;
      }
      const SwitchText* text = entry_for(device, devices, entries);
      now[device.index] = {device.name, device.master, text != nullptr};
      try {
        if (text != nullptr) {
          if (set_up_device(ours_, device, *text))
            fmt::print(stderr, "{} is set up\n", device.name);
        } else if (known && before->second.had_entry && ours_.remove(device)) {
          fmt::print(stderr, "{} has its earlier qdiscs back\n", device.name);
        }
      } catch (const std::runtime_error& error) {
        fmt::print(stderr, "warning: {}\n", error.what());
      }
    }
    seen_ = std::move(now);
  }

 private:
  struct Seen {
    std::string name;
    int master = 0;
    bool had_entry = false;
  };

  Switch ours_;
  std::map<int, Seen> seen_;
};

// The news itself is not read, so none is missed if the socket overflows.
bool await_link_news(const Fd& news) {
  pollfd readable{news.get(), POLLIN};
  while (poll(&readable, 1, 1000) <= 0) {
    if (was_interrupted()) return false;
  }
  while (recv(news.get(), nullptr, 0, MSG_DONTWAIT | MSG_TRUNC) > 0) continue;
  return !was_interrupted();
}

}  // namespace

PortEntries describe_ports(Switch& ours) {
  const std::vector<Device> devices = list_devices(ours.route());
  std::map<int, SwitchText> applied;
  for (const auto& [device, text] : ours.applied()) applied[device.index] = text;
  PortEntries entries;
  for (const Device& device : devices) {
    if (device.kind != "bridge") continue;
    if (const std::optional<SwitchText> usual = usual_settings(device, devices, applied))
      entries.push_back({device.name, *usual});
  }
  for (const Device& device : devices) {
    if (!applied.contains(device.index)) continue;
    const SwitchText* covered = entry_for(device, devices, entries);
    if (covered == nullptr || *covered != applied[device.index])
      entries.push_back({device.name, applied[device.index]});
  }
  return entries;
}

void warn_of_absent_ports(const PortEntries& entries, Switch& ours) {
  for (const PortEntry& entry : entries) {
    try {
      find_device(ours.route(), entry.device);
    } catch (const InputError& error) {
      fmt::print(stderr, "warning: {}; its switch settings are skipped\n", error.what());
    }
  }
}

void restore_ports(const PortEntries& entries, Switch& ours, Undo& undo) {
  std::map<int, SwitchText> before;
  for (const auto& port : ours.applied()) {
    before[port.first.index] = port.second;
    undo.add([&ours, port] { ours.apply({port.first}, port.second, false); });
  }
  const std::vector<Device> devices = list_devices(ours.route());
  for (const Device& device : devices) {
    if (const SwitchText* text = entry_for(device, devices, entries)) {
      if (set_up_device(ours, device, *text) && !before.contains(device.index))
        undo.add([&ours, device] { ours.remove(device); });
    } else if (before.contains(device.index)) {
      if (is_host(before.at(device.index))) check_lane_is_removable(ours.route(), device);
      ours.remove(device);
    }
  }
}

void follow_ports(const std::function<PortEntries()>& read_entries) {
  if (geteuid() != 0) throw RunError("setting up a switch needs root");
  const Fd news(checked(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE), "netlink"));
  const sockaddr_nl links{.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK};
  checked(bind(news.get(), reinterpret_cast<const sockaddr*>(&links), sizeof links), "netlink");
  PortFollower follower;
  PortEntries entries = read_entries();
  for (follower.catch_up(entries); await_link_news(news); follower.catch_up(entries)) {
    try {
      entries = read_entries();
    } catch (const InputError& error) {
      fmt::print(stderr, "warning: {}; the earlier settings hold\n", error.what());
    }
  }
}

}  // namespace shortq
