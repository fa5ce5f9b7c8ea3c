#include "scenario/plan_json.h"

namespace shortq {

SHORTQ_JSON(Setting, name, value, origin)
SHORTQ_JSON(Variate, shape, low, spread)
SHORTQ_JSON(RateChange, at, link, rate)
SHORTQ_JSON(Workload, name, sha256, steps, sizes, probabilities)
SHORTQ_JSON(Nic, profile, tso, gro, coalesce, jitter, timer)
SHORTQ_JSON(Network, topology, hosts, left, leaves, spines, rate, fabric_rate, rtt, host_rtt,
            buffer, scout_buffer, shared_buffer, ip, mtu, loss, offloads, checksum_offload, nic,
            rate_changes)
SHORTQ_JSON(Tcp, initcwnd, rto_min, quickack, read_batch, sysctls)
SHORTQ_JSON(Traffic, name, kind, from, to, pairing, cc, flows, size, deadline, weight, start, stop,
            stagger, jitter, lifetime, interval, poisson_arrivals, repeat, trees, fan_in, workload,
            load, pooled)
SHORTQ_JSON(Hscc, scales, on, off, clamp, fanout)
SHORTQ_JSON(Scheme, name, ecn, priority, stock_switch, hscc, params)
SHORTQ_JSON(Plan, seed, duration, warmup, drain, sample, network, tcp, traffic, scheme)

Json plan_to_json(const Plan& plan) {
  return plan;
}

Plan plan_from_json(const Json& json) {
  return json.get<Plan>();
}

std::string plan_digest(Plan plan) {
  for (Setting& setting : plan.tcp.sysctls) setting.origin.clear();
  for (Setting& setting : plan.scheme.params) setting.origin.clear();
  for (Traffic& traffic : plan.traffic) traffic.cc.origin.clear();
  Json json = plan_to_json(plan);
  // Results that were stored without these keys must still resume.
  if (!plan.tcp.quickack) json["tcp"].erase("quickack");
  if (plan.network.mtu == kDefaultMtu) json["network"].erase("mtu");
  if (plan.network.loss == 0) json["network"].erase("loss");
  if (!plan.network.nic) json["network"].erase("nic");
  return sha256(json.dump()).substr(0, 16);
}

}  // namespace shortq
