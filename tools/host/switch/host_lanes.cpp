#include "host/switch/host_lanes.h"

#include <linux/rtnetlink.h>

#include "control/port.h"
#include "util/error.h"
#include "util/units.h"

namespace shortq {
namespace {

// The handle of the first transmit queue's ets under mq. A device has at most 4,096 queues.
constexpr uint32_t kFirstLaneHandle = 0x6000;
// TC_PRIO_INTERACTIVE and TC_PRIO_CONTROL go in band 0.
constexpr const char* kLanePriomap = "1 1 1 1 1 1 0 0 1 1 1 1 1 1 1 1";

}  // namespace

void check_lane_qdisc(const std::string& qdisc) {
  if (qdisc != "fq_codel" && qdisc != "fq")
    throw InputError("'{}' is not one of fq_codel, fq", qdisc);
}

std::vector<std::string> host_lane_commands(const std::string& device, uint32_t transmit_queues,
                                            const std::string& qdisc) {
  check_lane_qdisc(qdisc);
  std::vector<std::string> commands;
  const auto add = [&](const std::string& rest) {
    commands.push_back(fmt::format("qdisc replace dev {} {}", device, rest));
  };
  const auto add_lanes = [&](const std::string& parent, uint32_t handle) {
    add(fmt::format("{} handle {:x}: ets bands 2 quanta {} {} priomap {}", parent, handle,
                    kExpressWeight * kFrameBytes, kFrameBytes, kLanePriomap));
    for (const int band : {1, 2}) add(fmt::format("parent {:x}:{} {}", handle, band, qdisc));
  };
  const uint32_t root = kPortHandle >> 16;
  if (transmit_queues <= 1) {
    add_lanes("root", root);
    return commands;
  }
  add(fmt::format("root handle {:x}: mq", root));
  for (uint32_t queue = 0; queue < transmit_queues; ++queue)
    add_lanes(fmt::format("parent {:x}:{:x}", root, queue + 1), kFirstLaneHandle + queue);
  return commands;
}

uint32_t count_transmit_queues(Netlink& route, int ifindex) {
  uint32_t count = 0;
  const Message request(RTM_GETLINK, 0, bytes_of(ifinfomsg{.ifi_index = ifindex}));
  route.request(request, "reading the device", [&](std::string_view payload) {
    count = Attributes(payload, sizeof(ifinfomsg)).u32(IFLA_NUM_TX_QUEUES);
  });
  return count;
}

std::vector<PortQueue> lane_queues(int express_dscp, int64_t buffer) {
  return {{.name = "express", .dscps = uint64_t{1} << express_dscp, .weight = kExpressWeight},
          {.name = "default",
           .is_default = true,
           .weight = 1,
           .limit = static_cast<uint32_t>(buffer - buffer / 5)}};
}

}  // namespace shortq
