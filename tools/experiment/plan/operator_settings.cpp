#include "experiment/plan/operator_settings.h"

#include <algorithm>

#include "experiment/plan/schedule.h"

namespace shortq {
namespace {

// An ACK may wait for a second frame, and takes a little time on each link itself.
constexpr int kFramesOfSlack = 2;

}  // namespace

Nanos longest_unloaded_rtt(const Network& network, const Topology& topology) {
  Nanos rtt = network.rtt;
  for (const auto& [host, own] : network.host_rtt) rtt = std::max(rtt, own);
  const double frame_bits = 8 * static_cast<double>(network.frame_bytes());
  double sending = kFramesOfSlack * frame_bits / network.rate;
  const std::vector<Hops> paths = topology.best_paths(0, topology.hosts - 1);
  for (const Hop& hop : paths.at(0)) sending += frame_bits / hop.rate;
  return rtt + static_cast<Nanos>(1e9 * sending) + 2 * (network.nic.coalesce + network.nic.jitter);
}

std::vector<int64_t> demotion_thresholds(const Plan& plan) {
  const Demotion& demotion = plan.scheme.demotion;
  if (!demotion.on || !demotion.after_bytes.empty()) return demotion.after_bytes;
  const Schedule schedule(plan);
  std::vector<int64_t> sizes;
  for (const Flow& flow : schedule.flows) {
    if (flow.size > 0) sizes.push_back(flow.size);
  }
  std::ranges::sort(sizes);
  std::vector<int64_t> thresholds;
  for (size_t step = 1; step <= Demotion::kMaxSteps && !sizes.empty(); ++step) {
    const int64_t size = sizes[step * sizes.size() / (Demotion::kMaxSteps + 1)];
    if (thresholds.empty() || size > thresholds.back()) thresholds.push_back(size);
  }
  return thresholds;
}

}  // namespace shortq
