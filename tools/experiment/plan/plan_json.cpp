#include "experiment/plan/plan_json.h"

// One flat list of numbers, since a trace may have millions of flows.
template <>
struct nlohmann::adl_serializer<std::shared_ptr<const std::vector<shortq::ListedFlow>>> {
  using Flows = std::vector<shortq::ListedFlow>;

  static void to_json(shortq::Json& json, const std::shared_ptr<const Flows>& flows) {
    if (!flows) return;
    std::vector<int64_t> numbers;
    for (const shortq::ListedFlow& flow : *flows) {
      numbers.insert(numbers.end(),
                     {flow.from, flow.to, flow.size, flow.start, flow.stop, flow.deadline});
    }
    json = numbers;
  }

  static void from_json(const shortq::Json& json, std::shared_ptr<const Flows>& flows) {
    Flows read;
    for (size_t i = 0; i < json.size(); i += 6) {
      read.push_back({json[i], json[i + 1], json[i + 2], json[i + 3], json[i + 4], json[i + 5]});
    }
    if (!json.is_null()) flows = std::make_shared<const Flows>(std::move(read));
  }
};

namespace shortq {

SHORTQ_JSON(Setting, name, value, origin)
SHORTQ_JSON(Variate, shape, low, spread)
SHORTQ_JSON(RateChange, at, link, rate)
SHORTQ_JSON(Workload, name, sha256, steps, sizes, probabilities)
SHORTQ_JSON(Nic, profile, tso, gro, coalesce, jitter, timer)
SHORTQ_JSON(Graph::Edge, lower, upper, rate, delay, loss)
SHORTQ_JSON(Graph, switches, edges)
SHORTQ_JSON(Programs, server, client, port, directory, figures)
SHORTQ_JSON(UserModule, directory, digest, algorithm, origin, params)
SHORTQ_JSON(Network, topology, hosts, left, leaves, spines, rate, fabric_rate, rtt, host_rtt,
            buffer, scout_buffer, shared_buffer, ip, mtu, loss, offloads, checksum_offload, nic,
            rate_changes, graph)
SHORTQ_JSON(Tcp, initcwnd, rto_min, quickack, read_batch, sysctls)
SHORTQ_JSON(Traffic, name, kind, from, to, pairing, cc, flows, size, deadline, weight, start, stop,
            stagger, jitter, lifetime, interval, poisson_arrivals, repeat, trees, fan_in, workload,
            load, pooled, trace, rounds, programs)
SHORTQ_JSON(SwitchFeature, key, settings, host_module, counter, idle_warning)
SHORTQ_JSON(Demotion, on, after_bytes)
SHORTQ_JSON(Scheme, name, ecn, priority, stock_switch, features, demotion, params, module)
SHORTQ_JSON(Plan, seed, duration, warmup, drain, sample, network, tcp, traffic, scheme, captures)

// The digests of stored results spell a plain switch in the second way.
constexpr std::string_view kNoFeatures = R"("features":[])";
constexpr std::string_view kNoFeaturesAsStored =
    R"("hscc":{"scales":"","on":0.0,"off":0.0,"clamp":0,"fanout":-1})";

Json plan_to_json(const Plan& plan) {
  return plan;
}

Plan plan_from_json(const Json& json) {
  return json.get<Plan>();
}

Json module_to_json(const UserModule& module) {
  return module;
}

UserModule module_from_json(const Json& json) {
  return json.get<UserModule>();
}

std::string plan_digest(Plan plan) {
  for (Setting& setting : plan.tcp.sysctls) setting.origin.clear();
  for (Setting& setting : plan.scheme.params) setting.origin.clear();
  UserModule& module = plan.scheme.module;
  module.directory = module.origin = "";
  for (Setting& setting : module.params) setting.origin.clear();
  for (Traffic& traffic : plan.traffic) {
    traffic.cc.origin = traffic.programs.directory = "";
    for (Setting& setting : traffic.programs.figures) setting.origin.clear();
  }
  Json json = plan_to_json(plan);
  // Results that were stored without these keys must still resume.
  if (!plan.tcp.quickack) json["tcp"].erase("quickack");
  if (plan.network.mtu == kDefaultMtu) json["network"].erase("mtu");
  if (plan.network.loss == 0) json["network"].erase("loss");
  if (!plan.network.nic) json["network"].erase("nic");
  if (!plan.network.graph) json["network"].erase("graph");
  if (!plan.scheme.demotion.on) json["scheme"].erase("demotion");
  if (!module) json["scheme"].erase("module");
  if (plan.captures.empty()) json.erase("captures");
  for (Json& traffic : json["traffic"]) {
    if (traffic["kind"] > Traffic::kIperf3) continue;
    for (const char* key : {"trace", "rounds", "programs"}) traffic.erase(key);
  }
  std::string text = json.dump();
  if (const size_t at = text.find(kNoFeatures); at != std::string::npos)
    text.replace(at, kNoFeatures.size(), kNoFeaturesAsStored);
  return sha256(text).substr(0, 16);
}

}  // namespace shortq
