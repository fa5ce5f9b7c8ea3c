// Stored runs are resumed by their plans' digests. So a plan is hashed as the first release spelt
// it, and a later key counts only where it is used.
#include "experiment/plan/plan_json.h"

namespace shortq {
namespace {

constexpr std::string_view kNoFeatures = R"("features":[])";
constexpr std::string_view kNoFeaturesAsStored =
    R"("hscc":{"scales":"","on":0.0,"off":0.0,"clamp":0,"fanout":-1})";

// A group had the keys of all kinds, in this order.
constexpr std::string_view kGroupAsStored = R"({
  "name": "", "kind": 0, "from": [], "to": [], "pairing": "in-turn", "cc": {}, "flows": 1,
  "size": {"shape": 0, "low": 0, "spread": 0}, "deadline": {}, "weight": 0, "start": 0, "stop": 0,
  "stagger": 0, "jitter": 0, "lifetime": 0, "interval": 0, "poisson_arrivals": false, "repeat": 1,
  "trees": 1, "fan_in": 0,
  "workload": {"name": "", "sha256": "", "steps": false, "sizes": [], "probabilities": []},
  "load": 0.0, "pooled": false})";
constexpr std::string_view kLaterKindsAsStored = R"({"trace": null, "rounds": 1,
  "programs": {"server": "", "client": "", "port": 0, "directory": "", "figures": []}})";

const std::vector<const char*> kLaterPlanKeys = {"/tcp/quickack",
                                                 "/network/mtu",
                                                 "/network/loss",
                                                 "/network/nic",
                                                 "/network/graph",
                                                 "/scheme/demotion",
                                                 "/scheme/module",
                                                 "/captures",
                                                 "/network/nic/qdisc",
                                                 "/network/delay_changes",
                                                 "/network/failures",
                                                 "/network/routing",
                                                 "/network/flowlet_gap",
                                                 "/network/host_settings",
                                                 "/tcp/auto_buffers",
                                                 "/legacy_tcp",
                                                 "/scheme/ecn_max",
                                                 "/scheme/ecn_chance",
                                                 "/scheme/queues",
                                                 "/scheme/scout_weight",
                                                 "/scheme/host_lanes",
                                                 "/followed",
                                                 "/date"};

void forget_origins(Plan& plan) {
  const auto forget = [](std::vector<Setting>& settings) {
    for (Setting& setting : settings) setting.origin.clear();
  };
  forget(plan.tcp.sysctls);
  for (auto& [host, settings] : plan.network.host_settings) {
    settings.cc.origin.clear();
    forget(settings.sysctls);
  }
  forget(plan.scheme.params);
  forget(plan.scheme.module.params);
  plan.scheme.module.directory = plan.scheme.module.origin = "";
  for (Traffic& traffic : plan.traffic) {
    traffic.cc.origin.clear();
    if (auto* command = std::get_if<kinds::Command>(&traffic.kind)) {
      command->directory.clear();
      forget(command->figures);
    }
  }
}

void erase_unused(Json& json, const Json& unused, const std::vector<const char*>& keys) {
  for (const char* key : keys) {
    const Json::json_pointer place(key);
    if (json.contains(place) && json.at(place) == unused.at(place))
      json.at(place.parent_pointer()).erase(place.back());
  }
}

Json group_as_stored(const Traffic& traffic, const Json& json) {
  Json group = Json::parse(kGroupAsStored);
  if (traffic.kind.index() > kinds::Any(kinds::Iperf3()).index())
    group.update(Json::parse(kLaterKindsAsStored));
  group.update(json);
  if (!traffic.takes_hosts_cc) group.erase("takes_hosts_cc");
  if (traffic.dscp == 0) group.erase("dscp");
  group["kind"] = traffic.kind.index();
  (traffic.is<kinds::Command>() ? group["programs"] : group).update(json.at("kind").at("keys"));
  if (traffic.is<kinds::Collective>()) {
    group["flows"] = group.value("fan_out", traffic.from.size() - 1);
    group.erase("fan_out");
    erase_unused(group, {{"compute", 0}, {"connections", 1}}, {"/compute", "/connections"});
  }
  return group;
}

}  // namespace

std::string plan_digest(Plan plan) {
  forget_origins(plan);
  // PIAS's hosts have their queues unless a scheme says otherwise, so only that counts.
  plan.scheme.host_lanes = plan.scheme.host_lanes != plan.scheme.demotion.on;
  Json json = plan_to_json(plan);
  erase_unused(json, plan_to_json({}), kLaterPlanKeys);
  for (size_t i = 0; i < plan.traffic.size(); ++i) {
    json["traffic"][i] = group_as_stored(plan.traffic[i], json["traffic"][i]);
  }
  std::string text = json.dump();
  if (const size_t at = text.find(kNoFeatures); at != std::string::npos)
    text.replace(at, kNoFeatures.size(), kNoFeaturesAsStored);
  return sha256(text).substr(0, 16);
}

}  // namespace shortq
