#include "cli/commands.h"
#include "host/switch/switch.h"
#include "util/error.h"

namespace shortq::host_cli {
namespace {

struct {
  std::vector<std::string> devices;
  std::string qdisc = "fq_codel";
  bool dry_run = false, force = false;
} options;

int apply() {
  Switch ours;
  const SwitchText text = {{"host", options.qdisc}};
  const std::vector<Device> devices = ours.ports_of(options.devices);
  for (const auto& [port, settings] : ours.applied()) {
    if (is_host(settings) || std::ranges::count(devices, port.index, &Device::index) == 0) continue;
    throw InputError("{0} is a switch port; 'shortq switch remove {0}' frees it", port.name);
  }
  if (!options.dry_run) {
    ours.apply(devices, text, options.force);
    return 0;
  }
  for (const Device& device : devices) {
    for (const std::string& line : ours.tc_commands(device, text)) fmt::print("tc {}\n", line);
  }
  return 0;
}

int show() {
  for (const auto& [device, text] : Switch().applied()) {
    if (is_host(text)) fmt::print("{} has two lanes of {}\n", device.name, text.at("host"));
  }
  return 0;
}

int remove() {
  Switch ours;
  const auto applied = ours.applied();
  for (const Device& device : ours.ports_of(options.devices)) {
    const bool has_lanes = std::ranges::any_of(applied, [&](const auto& entry) {
      return entry.first.index == device.index && is_host(entry.second);
    });
    if (!has_lanes || !ours.remove(device))
      fmt::print(stderr, "{} has no express lane\n", device.name);
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command = root.subcommand("host", "Give this host's own qdisc the express lane");
  const std::string devices = "Interfaces that TCP's packets leave by";
  command.subcommand("apply", "Put two lanes on each transmit queue")
      .list("DEVICE", options.devices, devices)
      .required()
      .text("--qdisc", options.qdisc, "Each lane's qdisc: fq_codel, the default, or fq")
      .flag("--dry-run", options.dry_run, "Print the tc commands, and change nothing")
      .flag("--force", options.force, "Replace even qdiscs that could not be put back")
      .action(apply);
  command.subcommand("show", "List the devices that have lanes").action(show);
  command.subcommand("remove", "Put back the qdiscs that the devices had")
      .list("DEVICE", options.devices, devices)
      .required()
      .action(remove);
}

}  // namespace shortq::host_cli
