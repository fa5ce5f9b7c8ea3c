#include "host/switch/switch.h"

#include <linux/pkt_sched.h>

#include "cli/commands.h"
#include "host/switch/stock.h"
#include "util/json.h"
#include "util/text.h"
#include "util/units.h"

namespace shortq::switch_cli {
namespace {

struct {
  std::vector<std::string> devices;
  SwitchText text;
  bool stock = false, dry_run = false, force = false, json = false;
} options;

void dry_run(Switch& ours, const std::vector<Device>& ports) {
  const PortSettings settings = parse_switch(options.text);
  for (const Device& port : ports) {
    if (options.stock) {
      for (const std::string& line : ours.tc_commands(port, options.text))
        fmt::print("tc {}\n", line);
      if (const std::string dcb = dcb_command(port.name, settings); !dcb.empty())
        fmt::print("# a switch chip also needs: {}\n", dcb);
      continue;
    }
    fmt::print("tc qdisc replace dev {} root handle 5c00: dcport\n", port.name);
    for (const auto& [key, value] : options.text) {
      fmt::print("# and over netlink, as tc has no words for it: {} {}\n", key, value);
    }
  }
}

// Each qdisc of a stock switch by its role, and whether the device runs it in hardware.
Json offloads(const std::vector<Qdisc>& qdiscs, int ifindex) {
  Json roles = Json::object();
  for (const Qdisc& qdisc : qdiscs) {
    if (qdisc.ifindex != ifindex) continue;
    if (qdisc.handle == kStockDataHandle) {
      roles["data"] = qdisc.offloaded;
    } else if (qdisc.handle == kStockLowHandle) {
      roles["scouts"] = qdisc.offloaded;
    } else if (qdisc.kind == "tbf" || qdisc.kind == "prio") {
      roles[qdisc.kind == "tbf" ? "shaper" : "priority"] = qdisc.offloaded;
    }
  }
  return roles;
}

std::string offload_line(const Json& roles) {
  std::vector<std::string> parts;
  for (const auto& [role, offloaded] : roles.items())
    parts.push_back(fmt::format("{} {}", role, offloaded.get<bool>() ? "yes" : "no"));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<std::string> warnings(Switch& ours, const Device& port, const SwitchText& text,
                                  const Json& roles) {
  std::vector<std::string> found;
  const PortSettings settings = parse_switch(text);
  const StockLink link = stock_link(ours.route(), port.index);
  if (const int64_t longest = longest_packet(link, settings, !roles.empty());
      longest > settings.limit) {
    found.push_back(fmt::format(
        "the buffer is smaller than a packet of {} bytes, so it drops each one; raise --buffer",
        longest));
  }
  if (roles.empty()) return found;
  if (ours.outgrew_shaper(port))
    found.emplace_back("the MTU has grown, and the shaper drops full frames; apply again");
  if (roles.value("priority", false)) {
    found.emplace_back("a switch chip may ignore buffer and scout-buffer; see devlink sb");
    if (const std::string dcb = dcb_command(port.name, settings); !dcb.empty())
      found.push_back(
          fmt::format("a switch chip serves Scouts last only after \"{}\" on each port; mlxsw then "
                      "clears every DSCP that has no such entry",
                      dcb));
  } else if (link.switch_chip) {
    found.emplace_back("the chip did not take the qdiscs, so what it forwards passes them by");
  }
  return found;
}

int apply() {
  std::erase_if(options.text, [](const auto& entry) { return entry.second.empty(); });
  if (options.stock) options.text["stock"] = "true";
  Switch ours;
  const std::vector<Device> ports = ours.ports_of(options.devices);
  if (options.dry_run) {
    dry_run(ours, ports);
    return 0;
  }
  ours.apply(ports, options.text, options.force);
  const std::vector<Qdisc> qdiscs = list_qdiscs(ours.route());
  for (const Device& port : ports) {
    const Json roles = offloads(qdiscs, port.index);
    if (options.stock) fmt::print(stderr, "{}: offloaded: {}\n", port.name, offload_line(roles));
    for (const std::string& warning : warnings(ours, port, options.text, roles))
      fmt::print(stderr, "{}: warning: {}\n", port.name, warning);
  }
  return 0;
}

Json port_counters(const std::vector<Qdisc>& qdiscs, int ifindex) {
  Json counters;
  uint64_t all_drops = 0;
  const auto add = [&](const char* key, uint64_t amount) {
    counters[key] = (counters.contains(key) ? counters[key].get<uint64_t>() : 0) + amount;
  };
  for (const Qdisc& qdisc : qdiscs) {
    if (qdisc.ifindex != ifindex) continue;
    if (qdisc.handle == kPortHandle) all_drops = qdisc.drops;
    if (qdisc.handle == kStockDataHandle || qdisc.handle == kStockUnmarkedHandle) {
      add("packets", qdisc.packets);
      add("drops", qdisc.drops);
      add("marks", from_bytes<tc_red_xstats>(qdisc.xstats).marked);
      add("queue_pkts", qdisc.backlog / kFrameBytes);
    } else if (qdisc.handle == kStockLowHandle) {
      counters.update({{"scouts", qdisc.packets}, {"scout_drops", qdisc.drops}});
    } else if (qdisc.kind == "dcport") {
      const dcport_stats stats = qdisc.stats();
      const auto& [data, low] = stats.band;
      const uint64_t arrivals = std::max<uint64_t>(stats.arrivals, 1);
      counters = {
          {"packets", data.packets},
          {"drops", data.drops},
          {"marks", stats.marks},
          {"scouts", low.packets},
          {"scout_drops", low.drops},
          {"queue_pkts", data.backlog_bytes / kFrameBytes},
          {"queue_mean_pkts", static_cast<double>(stats.found_bytes) / arrivals / kFrameBytes},
          {"queue_max_pkts", stats.found_max_bytes / kFrameBytes}};
      if (qdisc.settings().hscc == DCPORT_HSCC_OFF) continue;
      const dcport_hscc_stats hscc = qdisc.hscc_stats();
      counters.update({{"hscc_open_ms", static_cast<double>(hscc.open_ns) / 1e6},
                       {"hscc_clamped_ms", static_cast<double>(hscc.clamped_ns) / 1e6},
                       {"hscc_episodes", hscc.episodes},
                       {"hscc_seen", hscc.seen},
                       {"hscc_rewritten", hscc.rewritten},
                       {"hscc_passed_over", hscc.passed_over},
                       {"hscc_rtt_us", static_cast<double>(hscc.rtt_ns) / 1e3},
                       {"hscc_link_mbps", hscc.link_mbps}});
    }
  }
  // The root also counts the frames that a shaper refused, which reached neither queue.
  if (const uint64_t scouts = counters.is_null() ? 0 : counters.value("scout_drops", 0ULL);
      counters.contains("drops") && all_drops > scouts + counters["drops"].get<uint64_t>()) {
    counters["drops"] = all_drops - scouts;
  }
  return counters;
}

void print(const std::string& name, const Json& port) {
  fmt::print("{}:", name);
  for (const auto& [key, value] : port["settings"].items())
    fmt::print(" {} {}", key, value.get<std::string>());
  fmt::print("\n");
  for (const auto& [key, value] : port["counters"].items()) {
    fmt::print("  {:<17}{}\n", key, format_figure(value));
  }
  if (!port["offloaded"].empty())
    fmt::print("  {:<17}{}\n", "offloaded", offload_line(port["offloaded"]));
  for (const Json& warning : port["warnings"])
    fmt::print("  warning: {}\n", warning.get<std::string>());
  if (port["counters"].value("hscc_seen", 1) == 0) {
    fmt::print("  warning: HSCC has seen no ACKs; they must come back in through this port\n");
  }
}

int show() {
  Switch ours;
  const std::vector<Device> wanted = ours.ports_of(options.devices);
  const std::vector<Qdisc> qdiscs = list_qdiscs(ours.route());
  Json ports = Json::object();
  for (const auto& [device, text] : ours.applied()) {
    const int index = device.index;
    if (wanted.empty() ||
        std::any_of(wanted.begin(), wanted.end(), [&](auto& d) { return d.index == index; })) {
      const Json roles = offloads(qdiscs, index);
      ports[device.name] = {{"settings", text},
                            {"counters", port_counters(qdiscs, index)},
                            {"offloaded", roles},
                            {"warnings", warnings(ours, device, text, roles)}};
    }
  }
  if (options.json) {
    fmt::print("{}", pretty(ports));
    return 0;
  }
  if (ports.empty()) fmt::print(stderr, "no port is set up\n");
  for (const auto& [name, port] : ports.items()) print(name, port);
  return 0;
}

int remove() {
  Switch ours;
  for (const Device& port : ours.ports_of(options.devices)) {
    if (!ours.remove(port)) fmt::print(stderr, "{} was not set up\n", port.name);
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command =
      root.subcommand("switch", "Set up Scout priority, ECN and HSCC on a bridge or router");
  const std::string devices = "Interfaces; a bridge stands for all of its ports";
  Command set_up = command.subcommand("apply", "Set up ports, replacing their earlier settings");
  set_up.list("DEVICE", options.devices, devices).required();
  for (const SwitchKey& key : switch_keys()) {
    set_up.text(std::string("--") + key.name, options.text[key.name], key.help);
  }
  set_up.flag("--stock", options.stock, "Use only in-tree qdiscs, and say which were offloaded")
      .flag("--dry-run", options.dry_run, "Print the tc commands, and change nothing")
      .flag("--force", options.force, "Replace even qdiscs that could not be put back")
      .action(apply);
  command.subcommand("show", "Show the ports' settings and counters")
      .list("device", options.devices, devices)
      .flag("--json", options.json, "Print JSON")
      .action(show);
  command.subcommand("remove", "Put back the qdiscs that the ports had")
      .list("DEVICE", options.devices, devices)
      .required()
      .action(remove);
}

}  // namespace shortq::switch_cli
