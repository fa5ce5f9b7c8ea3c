// The machines of a testbed, from an Ansible inventory.
#pragma once

#include <string>
#include <vector>

#include "experiment/plan/plan.h"
#include "util/json.h"

namespace shortq {

struct Machine {
  std::string name;
  std::vector<std::string> ssh;  // the command that reaches it, up to the remote command
  std::string program;           // how to start shortq there, as root
  std::string address;           // a host's, for the traffic
  Json ports;                    // a switch's: the devices to set up and measure
  std::string port_rate;
};

struct Inventory {
  // The group "shortq", or else all but the switches, in order: h0, h1, ...
  std::vector<Machine> hosts;
  // The group "switches": Linux machines that forward the traffic.
  std::vector<Machine> switches;
};

// `listed` is what "ansible-inventory --list" prints.
Inventory parse_inventory(const Json& listed);
// A file that ends in .json is taken to hold that already.
Inventory load_inventory(const fs::path& path);

// Differs between two testbeds, and between two orders of one testbed's hosts.
std::string inventory_digest(const Inventory& inventory);
// A warning for each thing that the plan asks of the network and that this testbed cannot set.
std::vector<std::string> unapplied_settings(const Plan& plan, const Inventory& inventory);

}  // namespace shortq
