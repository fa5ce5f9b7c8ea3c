#include "experiment/traffic/player.h"

#include <algorithm>

namespace shortq {

int64_t socket_batch(const Schedule& schedule) {
  const int64_t large = std::count_if(schedule.flows.begin(), schedule.flows.end(),
                                      [](auto& flow) { return flow.size == 0; });
  return std::clamp<int64_t>((128 << 20) / (large + 1), 16 << 10, 1 << 20);
}

int64_t path_bytes(const Plan& plan) {
  const Nic& nic = plan.network.nic;
  Nanos rtt = plan.network.rtt;
  for (const auto& [host, own] : plan.network.host_rtt) rtt = std::max(rtt, own);
  rtt += 2 * (nic.coalesce + nic.jitter);
  return static_cast<int64_t>(plan.network.rate / 8 * seconds(rtt)) + 2 * plan.network.buffer;
}

int socket_buffer(const Plan& plan, const Schedule& schedule) {
  return static_cast<int>(
      std::min<int64_t>(2 * path_bytes(plan) + 2 * socket_batch(schedule), 1 << 29));
}

bool stops_early(const Plan& plan, const Flow& flow) {
  return flow.size == 0 && flow.stop < plan.duration;
}

}  // namespace shortq
