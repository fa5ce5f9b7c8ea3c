#include "host/switch/host_lanes.h"

#include <linux/rtnetlink.h>

#include <array>

#include "control/port.h"
#include "util/error.h"
#include "util/files.h"
#include "util/units.h"

namespace shortq {
namespace {

// The handle of the first transmit queue's lane under mq.
constexpr uint32_t kFirstLaneHandle = 0x6000;
constexpr uint32_t kMostTransmitQueues = 4096;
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
    if (qdisc == "fq") return add(fmt::format("{} handle {:x}: fq", parent, handle));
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

void weigh_fq_lanes(Netlink& route, int ifindex) {
  constexpr int kWeightsOption = 17;  // TCA_FQ_WEIGHTS, which older headers lack
  // The last is the least that fq takes, and the middle one is three times that, as by default.
  constexpr std::array<int32_t, 3> kTurnBytes = {kExpressWeight * 49152, 49152, 16384};
  for (const Qdisc& qdisc : list_qdiscs(route)) {
    if (qdisc.ifindex != ifindex || qdisc.kind != "fq" || !is_lane_handle(qdisc.handle)) continue;
    const tcmsg header{.tcm_ifindex = ifindex, .tcm_handle = qdisc.handle};
    Message change(RTM_NEWQDISC, 0, bytes_of(header));
    change.nest(TCA_OPTIONS, [&] { change.put_bytes(kWeightsOption, bytes_of(kTurnBytes)); });
    route.request(change, "setting fq's weights");
  }
}

bool is_lane_handle(uint32_t handle) {
  return handle == kPortHandle || (handle >> 16) - kFirstLaneHandle < kMostTransmitQueues;
}

// Netlink tells only how many queues are allocated. Those in use are in sysfs, which after a bare
// setns() shows another namespace's devices.
uint32_t count_transmit_queues(Netlink& route, int ifindex) {
  uint32_t count = 0;
  const Message request(RTM_GETLINK, 0, bytes_of(ifinfomsg{.ifi_index = ifindex}));
  route.request(request, "reading the device", [&](std::string_view payload) {
    const Attributes link(payload, sizeof(ifinfomsg));
    const fs::path shown = fs::path("/sys/class/net") / link.string(IFLA_IFNAME);
    const std::string_view bytes = link.bytes(IFLA_ADDRESS);
    const std::vector<uint8_t> address(bytes.begin(), bytes.end());
    count = link.u32(IFLA_NUM_TX_QUEUES);
    if (read_if_present(shown / "address") != fmt::format("{:02x}\n", fmt::join(address, ":")))
      return;
    while (count > 1 && !fs::exists(shown / fmt::format("queues/tx-{}", count - 1))) --count;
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
