#include "results/metrics.h"

#include <algorithm>
#include <numeric>

#include "results/convergence.h"
#include "results/statistics.h"
#include "uapi/dcport.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

using Flows = std::vector<FlowOutcome>;

double ratio(int64_t part, int64_t whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

Json spread(std::vector<double> values) {
  if (values.empty()) return nullptr;
  std::sort(values.begin(), values.end());
  return {{"mean", tidy(mean(values))},
          {"p50", tidy(percentile(values, 0.5))},
          {"p99", tidy(percentile(values, 0.99))},
          {"max", tidy(values.back())}};
}

Json completion(const Flows& flows, int64_t above, int64_t up_to) {
  std::vector<double> times;
  std::vector<double> slowdowns;
  int64_t unfinished = 0;
  for (const FlowOutcome& flow : flows) {
    if (!flow.counted || flow.flow->size <= above || flow.flow->size > up_to) continue;
    if (flow.finished()) {
      times.push_back(1e3 * seconds(flow.took));
      slowdowns.push_back(flow.slowdown);
    } else {
      ++unfinished;
    }
  }
  return {{"flows", std::ssize(times) + unfinished},
          {"unfinished", unfinished},
          {"fct_ms", spread(times)},
          {"slowdown", spread(slowdowns)}};
}

Json query_times(const Flows& flows) {
  std::map<int, Nanos> slowest;
  for (const FlowOutcome& flow : flows) {
    if (flow.flow->query < 0 || flow.flow->start < flow.start || !flow.counted) continue;
    Nanos& time = slowest[flow.flow->query];
    time = std::max(time, flow.finished() ? flow.took : INT64_MAX);
  }
  std::vector<double> times;
  for (const auto& [query, time] : slowest) {
    if (time != INT64_MAX) times.push_back(1e3 * seconds(time));
  }
  return spread(times);
}

Json deadline_miss(const Flows& flows) {
  const auto count = [&](auto verdict) {
    return std::count_if(flows.begin(), flows.end(),
                         [&](auto& f) { return f.deadline == verdict; });
  };
  const int64_t judged = count(FlowOutcome::kMet) + count(FlowOutcome::kMissed);
  return judged > 0 ? Json(tidy(ratio(count(FlowOutcome::kMissed), judged))) : Json();
}

void add_algorithm(Json& group, const Traffic& traffic, const GroupRecord& record) {
  for (const auto& [name, count] : record.first_cc) {
    if (name == traffic.cc.value) continue;
    throw RunError("{} of the flows of '{}' ran {}, not {}: the peer did not negotiate ECN", count,
                   traffic.name, name, traffic.cc.value);
  }
  const auto most = std::max_element(record.last_cc.begin(), record.last_cc.end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  int64_t fallen_back = 0;
  for (const auto& [name, count] : record.last_cc)
    fallen_back += name == traffic.cc.value ? 0 : count;
  group["live_cc"] = most == record.last_cc.end() ? Json() : Json(most->first);
  group["fallback_flows"] = fallen_back;
}

void add_offer(Json& group, const Outcome& outcome, size_t index) {
  const Plan& plan = outcome.plan;
  const Traffic& traffic = plan.traffic[index];
  std::vector<double> lags;
  double offered_bits = 0;
  for (const FlowOutcome& flow : outcome.groups[index]) {
    lags.push_back(1e6 * seconds(outcome.records.flows.started[flow.number] - flow.start));
    if (flow.counted) offered_bits += 8 * static_cast<double>(flow.flow->size);
  }
  group["start_lag_us"] = spread(lags);
  const Nanos span = traffic.stop - std::max(traffic.start, plan.warmup);
  if (traffic.kind != Traffic::kPoisson || span <= 0) return;
  group["offered_load"] = tidy(offered_bits / seconds(span) / plan.network.rate /
                               static_cast<double>(receiver_count(traffic)));
  if (traffic.size) return;
  const Workload& workload = traffic.workload;
  group["workload"] = {{"name", workload.name},
                       {"sha256", workload.sha256.empty() ? Json() : Json(workload.sha256)},
                       {"interpolation", workload.steps ? "step" : "linear"},
                       {"mean_bytes", tidy(workload.mean_bytes())}};
}

Json summarise_group(const Outcome& outcome, size_t index) {
  const Flows& flows = outcome.groups[index];
  const GroupRecord& record = outcome.records.groups[index];
  std::vector<double> rates;
  int64_t delivered = 0;
  int64_t unfinished = 0;
  const bool long_flows = has_flow_series(outcome.plan.traffic[index]);
  for (const FlowOutcome& flow : flows) {
    delivered += flow.delivered;
    if (flow.active <= 0 || (!flow.counted && !long_flows)) continue;
    rates.push_back(tidy(flow.gbps()));
    if (flow.flow->size > 0 && !flow.finished()) ++unfinished;
  }
  const Json all = completion(flows, 0, INT64_MAX);

  Json group;
  add_algorithm(group, outcome.plan.traffic[index], record);
  group["flows"] = rates.size();
  group["unfinished"] = unfinished;
  group["goodput_gbps"] = tidy(8 * ratio(delivered, outcome.plan.duration - outcome.plan.warmup));
  group["jain"] = rates.empty() ? Json() : Json(tidy(jain_index(rates)));
  group["rtt_us"] = spread({record.rtt_us.begin(), record.rtt_us.end()});
  group["fct_ms"] = all["fct_ms"];
  group["slowdown"] = all["slowdown"];
  group["deadline_miss"] = deadline_miss(flows);
  group["query_ms"] = query_times(flows);
  group["by_size"] = all["flows"] == 0 ? Json()
                                       : Json{{"small", completion(flows, 0, 100'000)},
                                              {"medium", completion(flows, 100'000, 10'000'000)},
                                              {"large", completion(flows, 10'000'000, INT64_MAX)}};
  const Convergence convergence = measure_convergence(outcome, index);
  group["convergence_ms"] = spread(convergence.times_ms);
  if (!convergence.times_ms.empty()) {
    group["convergence_ms"]["events"] = convergence.times_ms.size();
    group["convergence_ms"]["unsettled"] = convergence.unsettled;
  }
  add_offer(group, outcome, index);
  return group;
}

Json queue_of(const PortRecord& port) {
  const int64_t samples = std::accumulate(port.histogram.begin(), port.histogram.end(), int64_t{0});
  uint32_t bin = 0;
  for (int64_t seen = 0; bin < port.histogram.size(); ++bin) {
    seen += port.histogram[bin];
    if (100 * seen >= 99 * samples) break;
  }
  return {{"mean", tidy(ratio(port.found_bytes, port.arrivals * kFrameBytes))},
          {"p99", dcport_bin_floor(bin)},
          {"max", (port.found_max_bytes + kFrameBytes / 2) / kFrameBytes}};
}

// Totals over the switch ports, or over the hosts' own.
int64_t total(const Records& records, int64_t PortRecord::*field, bool on_host = false) {
  int64_t sum = 0;
  for (const PortRecord& port : records.ports) sum += port.on_host == on_host ? port.*field : 0;
  return sum;
}

void add_ports(Json& run, const Outcome& outcome) {
  const Records& records = outcome.records;
  const PortRecord* busiest = outcome.busiest_port();
  for (const char* key : {"queue_pkts", "queue_port", "queue_delay_us", "drops", "marks"}) {
    run[key] = nullptr;
  }
  if (busiest == nullptr) return;
  run["queue_pkts"] = queue_of(*busiest);
  run["queue_port"] = busiest->name;
  run["drops"] = total(records, &PortRecord::drops);
  run["marks"] = total(records, &PortRecord::marks) + total(records, &PortRecord::marks, true);
  // Every data packet leaves one host, so that count turns the ports' sums into a mean per path.
  const int64_t packets = total(records, &PortRecord::departures, true);
  if (!outcome.plan.scheme.stock_switch && packets > 0) {
    run["queue_delay_us"] = {
        {"mean", tidy(ratio(total(records, &PortRecord::waited_ns), packets) / 1e3)},
        {"host_mean", tidy(ratio(total(records, &PortRecord::waited_ns, true), packets) / 1e3)}};
  }
  const PortRecord& fullest = *std::max_element(records.ports.begin(), records.ports.end(),
                                                [](auto& a, auto& b) { return a.bytes < b.bytes; });
  run["scout"] = {{"overhead", tidy(ratio(fullest.low_bytes, fullest.bytes + fullest.low_bytes))},
                  {"dropped", total(records, &PortRecord::low_drops) +
                                  total(records, &PortRecord::low_drops, true)}};
}

Json warnings(const Json& run, const Outcome& outcome) {
  Json found = Json::array();
  for (const auto& [name, group] : run["traffic"].items()) {
    if (group["fallback_flows"] > 0) {
      found.push_back(fmt::format("{} of the flows of '{}' ended in fallback",
                                  group["fallback_flows"].get<int>(), name));
    }
    if (group["flows"] == 0)
      found.push_back(fmt::format("'{}' has no flows after the warm-up", name));
  }
  if (!outcome.plan.scheme.hscc.scales.empty() && run["counters"].value("hscc.seen", 0.0) == 0) {
    found.push_back("HSCC saw no ACKs");
  }
  if (outcome.records.cpu_busy > 0.9) {
    found.push_back(fmt::format("a CPU was {:.0f}% busy: the CPU, not the link, may be the limit",
                                100 * outcome.records.cpu_busy));
  }
  return found;
}

}  // namespace

double tidy(double value) {
  return to_number(fmt::format("{:.6g}", value)).value_or(0);
}

Json summarise(const Outcome& outcome) {
  const Records& records = outcome.records;
  Json run;
  add_ports(run, outcome);
  run["timeouts"] = records.counters.at("tcp.timeouts");
  for (size_t group = 0; group < outcome.groups.size(); ++group) {
    run["traffic"][outcome.plan.traffic[group].name] = summarise_group(outcome, group);
  }
  run["counters"] = records.counters;
  run["kernel"] = records.kernel;
  run["params"] = records.params;
  run["offloads"] = records.offloads;
  if (records.cpu_busy >= 0) run["cpu_busy"] = tidy(records.cpu_busy);
  run["warnings"] = warnings(run, outcome);
  return run;
}

}  // namespace shortq
