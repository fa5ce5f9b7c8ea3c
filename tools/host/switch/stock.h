// A switch port made of in-tree qdiscs alone: prio and ets, with red over each data queue.
#pragma once

#include <string>
#include <vector>

#include "control/port.h"
#include "util/units.h"

namespace shortq {

constexpr uint32_t kStockLowHandle = 0x5c03U << 16;

// The data queue whose packets the qdisc with this handle holds. A port without queues has one.
std::optional<size_t> stock_queue_of(uint32_t handle);
// Whether that qdisc is the one for frames with two VLAN tags.
bool is_stock_side_queue(uint32_t handle);
// What in-tree qdiscs tell of a port's data queues. Empty if it is no stock port.
std::vector<dcport_queue_stats> stock_queue_stats(const std::vector<Qdisc>& qdiscs, int ifindex);

// Arguments to tc, one command each, for a device that has no root qdisc of its own. They use
// the queues, limits, DSCPs, marking and rate in `settings`. With a rate, the shaper lets `burst`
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
