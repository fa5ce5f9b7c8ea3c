// The [[switch]] and [[host]] entries of saved settings. An entry names a device, or a bridge for
// all its ports.
#pragma once

#include <functional>

#include "host/switch/switch.h"
#include "util/undo.h"

namespace shortq {

struct PortEntry {
  std::string device;
  SwitchText text;
};
using PortEntries = std::vector<PortEntry>;

// A bridge whose ports are all set up gets an entry with their usual settings.
PortEntries describe_ports(Switch& ours);
// Warns of each entry whose device is not there.
void warn_of_absent_ports(const PortEntries& entries, Switch& ours);
// Sets up the devices that are there, and takes the set-up off all others.
void restore_ports(const PortEntries& entries, Switch& ours, Undo& undo);
// Until an interrupt, sets up each device as it comes up or joins a bridge.
void follow_ports(const std::function<PortEntries()>& read_entries);

}  // namespace shortq
