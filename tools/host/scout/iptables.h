// The DWTCP paper's reflector: NAT rules that send a peer's UDP Scouts back to it.
#pragma once

#include <vector>

#include "control/address.h"

namespace shortq {

// Replaces the rules that there are. NAT needs forwarding, so where that is off this turns it on
// and has the firewall drop all else that would be forwarded.
void install_iptables_reflector(const std::vector<Address>& peers, int port, int rate);
bool has_iptables_reflector();
// Also restores forwarding. Returns whether there was anything to remove.
bool remove_iptables_reflector();

}  // namespace shortq
