#include "experiment/network/plan_settings.h"

namespace shortq {
namespace {

// TCP Small Queues bounds a host's queue long before this does.
constexpr int64_t kHostBuffer = 1 << 28;

std::string in_bytes(int64_t count) {
  return fmt::format("{}B", count);
}

SwitchText queue_text(const Plan& plan, int64_t buffer) {
  SwitchText text = {{"buffer", in_bytes(buffer)},
                     {"scout-buffer", in_bytes(plan.network.scout_buffer)}};
  if (plan.scheme.ecn >= 0) text["ecn"] = in_bytes(plan.scheme.ecn);
  if (!plan.scheme.priority) text["scout-dscp"] = "off";
  return text;
}

}  // namespace

SwitchText switch_text_of(const Plan& plan) {
  SwitchText text = queue_text(plan, plan.network.buffer);
  text["shared-buffer"] = in_bytes(plan.network.shared_buffer);
  if (plan.scheme.stock_switch) text["stock"] = "true";
  for (const SwitchFeature& feature : plan.scheme.features)
    text.insert(feature.settings.begin(), feature.settings.end());
  return text;
}

SwitchText host_port_text_of(const Plan& plan) {
  SwitchText text = queue_text(plan, kHostBuffer);
  if (plan.network.nic) text["ecn"] = text["scout-dscp"] = "off";
  return text;
}

RouteTuning route_tuning_of(const Plan& plan) {
  return {.initcwnd = static_cast<uint32_t>(plan.tcp.initcwnd),
          .rto_min_ms = static_cast<uint32_t>(plan.tcp.rto_min / kMillisecond),
          .quickack = plan.tcp.quickack};
}

}  // namespace shortq
