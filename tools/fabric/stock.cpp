#include "fabric/stock.h"

#include "uapi/scout.h"
#include "util/process.h"

namespace shortq {
namespace {

// A "burst" of one "packet" as large as the threshold gives red's average its greatest weight, so
// that it follows the queue within a few packets. "nodrop" spares packets that cannot be marked.
std::string data_band(const PortSettings& settings) {
  const int64_t limit = settings.limit.value_or(250 * kFrameBytes);
  if (settings.ecn.value_or(DCPORT_ECN_OFF) == DCPORT_ECN_OFF) {
    return fmt::format("bfifo limit {}", limit);
  }
  const int64_t threshold = std::max<int64_t>(*settings.ecn, 1);
  return fmt::format(
      "red limit {} min {} max {} avpkt {} burst 1 probability 1 bandwidth {}bit ecn nodrop", limit,
      threshold, threshold + 1, threshold,
      settings.rate.value_or(0) > 0 ? *settings.rate : 10'000'000'000);
}

}  // namespace

std::vector<std::string> stock_commands(const std::string& device, const PortSettings& settings,
                                        int64_t frame_bytes) {
  std::vector<std::string> commands;
  const auto add = [&](const char* object, const std::string& rest) {
    commands.push_back(fmt::format("{} add dev {} {}", object, device, rest));
  };
  std::string parent = "root handle 5c00:";
  std::string prio = "5c00:";
  if (settings.rate.value_or(0) > 0) {
    add("qdisc", fmt::format("{} tbf rate {}bit burst {} limit 1 overhead {} mpu 84", parent,
                             *settings.rate, 2 * frame_bytes, DCPORT_WIRE_OVERHEAD));
    parent = "parent 5c00:1 handle 5c01:";
    prio = "5c01:";
  }
  // Software sorts by the filters. A switch chip sorts by priority: "dcb app" gives Scouts 1.
  const uint64_t dscps = settings.low_dscps.value_or(1ULL << SCOUT_DEFAULT_DSCP);
  add("qdisc", fmt::format("{} prio bands 2 priomap 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0", parent));
  add("qdisc", fmt::format("parent {}1 handle 5c02: {}", prio, data_band(settings)));
  add("qdisc", fmt::format("parent {}2 handle 5c03: bfifo limit {}", prio,
                           settings.low_limit.value_or(DCPORT_DEFAULT_LOW_BYTES)));
  for (int dscp = 0; dscp < 64; ++dscp) {
    if ((dscps >> dscp & 1) == 0) continue;
    for (const auto& [order, protocol] : {std::pair{1, "ip"}, {2, "ipv6"}}) {
      add("filter", fmt::format("parent {0} prio {1} protocol {2} flower ip_tos {3:#x}/0xfc "
                                "classid {0}2",
                                prio, order, protocol, dscp << 2));
    }
  }
  return commands;
}

void run_tc(const std::vector<std::string>& commands) {
  run_command({"tc", "-batch", "-"}, fmt::format("{}\n", fmt::join(commands, "\n")));
}

}  // namespace shortq
