#include "analysis/results/queues.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "experiment/network/plan_settings.h"
#include "uapi/dcport.h"
#include "util/figures.h"

namespace shortq {
namespace {

// In packets. A smaller mean is that of a stray ACK or two.
constexpr double kLeastQueue = 0.005;

// Totals over the switch ports, or over the hosts' own.
int64_t total(const Records& records, int64_t PortRecord::*field, bool on_host = false) {
  int64_t sum = 0;
  for (const PortRecord& port : records.ports) sum += port.on_host == on_host ? port.*field : 0;
  return sum;
}

// A whole count is written as an integer, which is what readers of these keys expect. A part of a
// packet, such as an ACK, counts as one.
Json packets(double count) {
  if (count > 0 && count < 1) return 1;
  return count == std::floor(count) ? Json(std::llround(count)) : Json(rounded(count));
}

uint32_t p99_bin(const std::vector<uint32_t>& histogram) {
  const int64_t samples = std::accumulate(histogram.begin(), histogram.end(), int64_t{0});
  uint32_t bin = 0;
  for (int64_t seen = 0; bin < histogram.size(); ++bin) {
    seen += histogram[bin];
    if (100 * seen >= 99 * samples) break;
  }
  return bin;
}

Json named_queues(const Plan& plan, const PortRecord& port) {
  const std::vector<PortQueue> queues = queues_of(plan.scheme);
  Json named = Json::object();
  for (size_t i = 0; i < std::min(queues.size(), port.queues.size()); ++i) {
    const QueueRecord& queue = port.queues[i];
    named[queues[i].name] = {
        {"share", rounded(ratio(queue.bytes, port.bytes + port.low_bytes))},
        {"queue_pkts",
         rounded(ratio(queue.found_bytes, queue.arrivals * plan.network.frame_bytes()))},
        {"delay_us", queue.departures > 0
                         ? Json(rounded(ratio(queue.waited_ns, queue.departures) / 1e3))
                         : Json()},
        {"drops", queue.drops},
        {"marks", queue.marks}};
  }
  return named;
}

}  // namespace

// The histogram places the p99 only within a bin. It is taken as the bin's last whole packet, or
// as the mean if that lies further up in the same bin.
Json queue_figures(const PortRecord& port, int64_t frame_bytes) {
  const auto frame = static_cast<double>(frame_bytes);
  const double exact = ratio(port.found_bytes, port.arrivals * frame_bytes);
  const double mean = exact < kLeastQueue ? 0 : exact;
  const double most = std::max(std::round(static_cast<double>(port.found_max_bytes) / frame), mean);
  const double bin_end =
      (dcport_bin_floor(p99_bin(port.histogram) + 1) - 0.5) * kFrameBytes / frame;
  const double p99 =
      std::max(std::round(bin_end - 0.5 * kFrameBytes / frame), std::min(mean, bin_end));
  return {{"mean", rounded(mean)}, {"p99", packets(std::min(p99, most))}, {"max", packets(most)}};
}

Json port_queues(const Outcome& outcome) {
  std::map<std::string, Json> queues;
  for (const PortRecord& port : outcome.records.ports) {
    if (port.on_host) continue;
    Json figures = queue_figures(port, outcome.plan.network.frame_bytes());
    Json& kept = queues[port.name];
    if (kept.is_null() || kept.at("mean") < figures.at("mean")) kept = std::move(figures);
  }
  return queues;
}

void add_port_figures(Json& run, const Outcome& outcome) {
  const Records& records = outcome.records;
  const PortRecord* busiest = outcome.busiest_port();
  for (const char* key : {"queue_pkts", "queue_port", "queue_delay_us", "drops", "marks"}) {
    run[key] = nullptr;
  }
  if (busiest == nullptr) return;
  run["queue_pkts"] = queue_figures(*busiest, outcome.plan.network.frame_bytes());
  run["queue_port"] = busiest->name;
  if (Json queues = named_queues(outcome.plan, *busiest); !queues.empty())
    run["queues"] = std::move(queues);
  run["drops"] = total(records, &PortRecord::drops);
  run["marks"] = total(records, &PortRecord::marks) + total(records, &PortRecord::marks, true);
  // Every data packet leaves one host, so that count turns the ports' sums into a mean per path.
  const int64_t packets = total(records, &PortRecord::departures, true);
  if (!outcome.plan.scheme.stock_switch && packets > 0) {
    const double in_switches = ratio(total(records, &PortRecord::waited_ns), packets) / 1e3;
    const double in_hosts = ratio(total(records, &PortRecord::waited_ns, true), packets) / 1e3;
    run["queue_delay_us"] = {{"mean", rounded(in_switches + in_hosts)},
                             {"host_mean", rounded(in_hosts)},
                             {"switch_mean", rounded(in_switches)}};
  }
  // Scouts are told from data only at switches, if the hosts have a NIC profile.
  const bool hosts_tell = !outcome.plan.network.nic;
  const auto load = [&](const PortRecord& port) {
    return port.on_host && !hosts_tell ? 0 : port.bytes;
  };
  const PortRecord& fullest = *std::ranges::max_element(records.ports, {}, load);
  run["scout"] = {
      {"overhead", rounded(ratio(fullest.low_bytes, fullest.bytes + fullest.low_bytes))},
      {"dropped",
       total(records, &PortRecord::low_drops) + total(records, &PortRecord::low_drops, true)}};
}

}  // namespace shortq
