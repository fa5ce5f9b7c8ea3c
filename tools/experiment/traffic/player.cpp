#include "experiment/traffic/player.h"

#include <algorithm>
#include <cmath>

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
  std::map<std::string, Nanos> longest;
  for (const DelayChange& change : plan.network.delay_changes) {
    longest[change.link] =
        std::max(longest[change.link], change.delay + std::max<Nanos>(change.jitter, 0));
  }
  for (const auto& [link, delay] : longest) rtt += 2 * delay;
  double rate = plan.network.rate;
  for (const auto& [host, settings] : plan.network.host_settings)
    rate = std::max(rate, settings.rate);
  return static_cast<int64_t>(rate / 8 * seconds(rtt)) + 2 * plan.network.buffer;
}

int socket_buffer(const Plan& plan, const Schedule& schedule) {
  if (plan.tcp.auto_buffers) return 0;
  return static_cast<int>(
      std::min<int64_t>(2 * path_bytes(plan) + 2 * socket_batch(schedule), 1 << 29));
}

int64_t read_batch_of(const Plan& plan, int64_t most) {
  return plan.tcp.auto_buffers ? 1 : std::min(plan.tcp.read_batch, most);
}

lab_ramp ramp_of(const Traffic& traffic) {
  const auto* udp = traffic.as<kinds::Udp>();
  if (udp == nullptr) return {};
  return {std::llround(udp->rate), std::llround(udp->last_rate), traffic.start, traffic.stop,
          udp->datagram};
}

lab_pause pause_of(const Traffic& traffic) {
  return {traffic.pause.at, traffic.pause.length, traffic.pause.interval};
}

int pool_limit(const Traffic& traffic) {
  const auto* rpc = traffic.as<kinds::Rpc>();
  return rpc == nullptr ? 0 : rpc->connections;
}

bool starts_on_time(const Flow& flow) {
  return !flow.follows && (flow.size > 0 || flow.start < flow.stop);
}

bool stops_early(const Plan& plan, const Flow& flow) {
  return flow.size == 0 && flow.stop < plan.duration;
}

}  // namespace shortq
