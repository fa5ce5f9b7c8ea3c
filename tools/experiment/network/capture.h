// Packet captures of a plan's chosen ports, from the module lab_net.
#pragma once

#include "experiment/plan/plan.h"
#include "experiment/records/records.h"

namespace shortq {

// Call it once the network runs.
void start_capture(const Plan& plan);
// Adds a pcap file for each port. Its times count from `epoch`, which is on the monotonic clock.
void save_capture(const Plan& plan, Nanos epoch, Records& records);

}  // namespace shortq
