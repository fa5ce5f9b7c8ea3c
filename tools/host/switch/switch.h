// Sets up a Linux bridge or router as a datacenter switch, or a host's device with the express
// lane, and takes that back.
#pragma once

#include <map>

#include "control/links.h"
#include "host/switch/switch_text.h"

namespace shortq {

class Switch {
 public:
  Switch();

  // A bridge stands for its ports.
  std::vector<Device> ports_of(const std::vector<std::string>& names);
  // The devices that apply() has set up, with their settings.
  std::vector<std::pair<Device, SwitchText>> applied();

  // All of `ports` or none. With `force` it replaces even qdiscs that could not be put back.
  void apply(const std::vector<Device>& ports, const SwitchText& text, bool force);
  // Puts back what the device had. False if apply() has not set it up.
  bool remove(const Device& port);

  // What sets `port` up as a stock switch, or as a host's device.
  std::vector<std::string> tc_commands(const Device& port, const SwitchText& text);
  // Whether its MTU has grown past what a stock switch's shaper passes. apply() mends that.
  bool outgrew_shaper(const Device& port);

  Netlink& route() { return route_; }

 private:
  struct Record;

  std::optional<Record> record_of(const Device& port);
  void store(const Device& port, const std::optional<Record>& record);
  void install(const Device& port, const SwitchText& text);

  Netlink route_;
};

}  // namespace shortq
