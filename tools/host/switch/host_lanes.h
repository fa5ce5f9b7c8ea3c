// The express lane in a host's own qdisc: on each transmit queue, ets over two fq_codel, or one fq.
//
// fq cannot go under ets, which sends nothing while the band at its head waits for a paced packet.
// It needs no ets: it serves new flows first, and since Linux 6.7 has a band for the lane's
// priority.
#pragma once

#include <string>
#include <vector>

#include "control/netlink.h"
#include "control/port_queue.h"

namespace shortq {

// The express lane against the default one, in hosts and in switches. Small messages that could
// fill a link so leave a ninth of it.
constexpr uint32_t kExpressWeight = 8;

// Throws InputError unless it is one that a lane can have.
void check_lane_qdisc(const std::string& qdisc);
// Arguments to tc, one command each, for a device that has no root qdisc of its own.
std::vector<std::string> host_lane_commands(const std::string& device, uint32_t transmit_queues,
                                            const std::string& qdisc);
// Follows those commands, since tc may not know fq's bands. By default the ordinary band sends 192
// KB in a turn, which the express one would wait for. A kernel without bands ignores this.
void weigh_fq_lanes(Netlink& route, int ifindex);
// Whether those commands give a qdisc this handle.
bool is_lane_handle(uint32_t handle);
// Those that the device uses now.
uint32_t count_transmit_queues(Netlink& route, int ifindex);

// The two queues of a switch port that has room for `buffer` bytes. Large messages may take four
// fifths of it, so that they never leave small ones without room.
std::vector<PortQueue> lane_queues(int express_dscp, int64_t buffer);

}  // namespace shortq
