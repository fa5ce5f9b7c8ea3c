// A switch port made of in-tree qdiscs alone: prio, with red over its data band.
#pragma once

#include <string>
#include <vector>

#include "control/port.h"
#include "util/units.h"

namespace shortq {

constexpr uint32_t kStockDataHandle = 0x5c02U << 16;
constexpr uint32_t kStockLowHandle = 0x5c03U << 16;

// Arguments to tc, one command each, for a device that has no root qdisc of its own. They use
// the limits, DSCPs, ECN threshold and rate in `settings`. No frame may be longer than
// `frame_bytes`.
std::vector<std::string> stock_commands(const std::string& device, const PortSettings& settings,
                                        int64_t frame_bytes = kFrameBytes);

void run_tc(const std::vector<std::string>& commands);

}  // namespace shortq
