// A switch port made of in-tree qdiscs alone: prio, with red over its data band.
#pragma once

#include <string>
#include <vector>

#include "control/port.h"
#include "util/units.h"

namespace shortq {

constexpr uint32_t kStockDataHandle = 0x5c02U << 16;
constexpr uint32_t kStockLowHandle = 0x5c03U << 16;
constexpr uint32_t kStockUnmarkedHandle = 0x5c05U << 16;

// Arguments to tc, one command each, for a device that has no root qdisc of its own. They use
// the limits, DSCPs, ECN threshold and rate in `settings`. With a rate, the shaper lets `burst`
// bytes go at once, and drops any frame that is longer. `any_tags` is for a port on which software
// may forward frames with several VLAN tags. They then get a queue of their own, which does not
// mark.
std::vector<std::string> stock_commands(const std::string& device, const PortSettings& settings,
                                        int64_t burst, bool any_tags = false);

struct StockLink {
  int64_t mtu = 1500;
  int64_t batch = 0;         // the largest GSO packet
  bool switch_chip = false;  // the device is a port of one
};

StockLink stock_link(Netlink& route, int ifindex);
// The burst for a real device.
int64_t stock_burst(const StockLink& link, uint64_t rate);
// Whether `shaper`, a tbf, is too small for the link's frames, as it may be after the MTU grew.
bool drops_full_frames(const Qdisc& shaper, const StockLink& link);

// The longest packet that can reach the data queue. A batch does so whole, unless a shaper cuts it.
int64_t longest_packet(const StockLink& link, const PortSettings& settings, bool stock);

// The command that has a switch chip, which ignores filters, serve Scouts last. Empty if none are.
std::string dcb_command(const std::string& device, const PortSettings& settings);

void run_tc(const std::vector<std::string>& commands);

}  // namespace shortq
