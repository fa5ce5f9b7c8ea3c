// The DWTCP paper's generator: the kernel's pktgen sends a steady stream of Scouts to each peer.
#pragma once

#include <vector>

#include "control/address.h"
#include "util/units.h"

namespace shortq {

// Runs for `duration`, or until an interrupt if that is 0. Meanwhile DWTCP flows use these Scouts
// and send none of their own. Returns how many were sent.
int64_t generate_with_pktgen(const std::vector<Address>& peers, Nanos interval, Nanos duration);

}  // namespace shortq
