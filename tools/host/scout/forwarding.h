// Switches IP forwarding on and off, and leaves the rest of a host's behaviour as it is.
#pragma once

#include <string>

namespace shortq {

// IPv4 forwards what comes in through a device that has this on.
bool forwards_ipv4(const std::string& device);
void set_ipv4_forwarding(const std::string& device, bool on);

// IPv6 has one switch for all devices. Each device goes on acting as the host or router that it
// was, and keeps the routes that it has learnt from router advertisements.
bool forwards_ipv6();
void set_ipv6_forwarding(bool on);

}  // namespace shortq
