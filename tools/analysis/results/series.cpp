// A run's time series and distributions: for the report, and as CSV.
#include <algorithm>
#include <cmath>

#include "analysis/results/link_loads.h"
#include "analysis/results/metrics.h"
#include "experiment/plan/topology.h"
#include "uapi/dcport.h"
#include "util/error.h"
#include "util/statistics.h"

namespace shortq {
namespace {

constexpr size_t kPlottedFlows = 8;

Json tidied(const auto& values) {
  Json list = Json::array();
  for (const auto value : values) list.push_back(rounded(static_cast<double>(value)));
  return list;
}

// A port counts in frames of the usual size, whatever the MTU.
double packets_per_bin(const Outcome& outcome) {
  return ratio(kFrameBytes, outcome.plan.network.frame_bytes());
}

// A series has a point for each interval, so the first sample has none.
std::vector<double> queue_series(const Outcome& outcome) {
  const PortRecord* port = outcome.busiest_port();
  if (port == nullptr) return {};
  if (port->queue_pkts.empty()) return std::vector<double>(outcome.schedule.samples.size() - 1);
  std::vector<double> series(port->queue_pkts.begin() + 1, port->queue_pkts.end());
  for (double& packets : series) packets *= packets_per_bin(outcome);
  return series;
}

std::vector<double> mean_windows(const GroupRecord& group) {
  std::vector<double> windows;
  for (size_t i = 1; i < group.senders.size(); ++i) {
    windows.push_back(static_cast<double>(group.window_sum[i]) /
                      static_cast<double>(std::max<int64_t>(group.senders[i], 1)));
  }
  return windows;
}

Json cdf(std::vector<double> values) {
  if (values.empty()) return nullptr;
  std::sort(values.begin(), values.end());
  Json curve;
  for (int step = 0; step <= 200; ++step) {
    curve["x"].push_back(rounded(percentile(values, step / 200.0)));
    curve["y"].push_back(step / 200.0);
  }
  return curve;
}

Json queue_cdf(const Outcome& outcome) {
  const PortRecord* port = outcome.busiest_port();
  Json curve;
  double seen = 0;
  for (uint32_t bin = 0; port != nullptr && bin < port->histogram.size(); ++bin) {
    seen += port->histogram[bin];
    curve["x"].push_back(rounded(dcport_bin_floor(bin) * packets_per_bin(outcome)));
    curve["y"].push_back(rounded(seen / static_cast<double>(port->arrivals)));
  }
  return curve;
}

// In bins of half a decade of size.
Json slowdown_by_size(const std::vector<FlowOutcome>& flows) {
  std::map<int, std::vector<double>> bins;
  for (const FlowOutcome& flow : flows) {
    if (!flow.counted) continue;
    bins[static_cast<int>(2 * std::log10(flow.flow->size))].push_back(flow.slowdown);
  }
  Json curve;
  for (auto& [bin, slowdowns] : bins) {
    std::sort(slowdowns.begin(), slowdowns.end());
    curve["x"].push_back(rounded(std::pow(10, (bin + 0.5) / 2)));
    curve["mean"].push_back(rounded(mean(slowdowns)));
    curve["p99"].push_back(rounded(percentile(slowdowns, 0.99)));
  }
  return curve;
}

Json group_series(const Outcome& outcome, size_t index) {
  const GroupRecord& record = outcome.records.groups[index];
  std::vector<double> times;
  Json flows = Json::array();
  for (const FlowOutcome& flow : outcome.groups[index]) {
    if (flow.counted) times.push_back(1e3 * seconds(flow.at_least));
    const auto series = outcome.records.series.find(flow.number);
    if (series != outcome.records.series.end() && flows.size() < kPlottedFlows) {
      flows.push_back(tidied(outcome.gbps(series->second.delivered)));
    }
  }
  return {{"gbps", tidied(outcome.gbps(record.delivered))},
          {"window", tidied(mean_windows(record))},
          {"flow_gbps", flows},
          {"rtt_cdf", cdf({record.rtt_us.begin(), record.rtt_us.end()})},
          {"fct_cdf", cdf(times)},
          {"slowdown_by_size", slowdown_by_size(outcome.groups[index])}};
}

// Such as "leaf0>spine1>leaf1". A switch that is not known, or not always the same, is "*".
class PathNames {
 public:
  explicit PathNames(const Outcome& outcome)
      : flows_(outcome.records.flows), topology_(outcome.plan.network) {}

  std::string of(const FlowOutcome& flow) {
    const int known = flows_.path.empty() ? -1 : flows_.path[flow.number];
    if (known >= 0) return name(flows_.paths[known]);
    const int from = flow.flow->from;
    const int to = flow.flow->to;
    std::string& usual = usual_[{topology_.switch_of(from), topology_.switch_of(to)}];
    if (usual.empty()) usual = name(topology_.switches_between(from, to));
    return usual;
  }

 private:
  std::string name(const std::vector<int>& switches) const {
    std::string text;
    for (const int node : switches) text += ">" + (node < 0 ? "*" : topology_.names[node]);
    return csv_text(text.substr(1));
  }

  const FlowRecords& flows_;
  Topology topology_;
  std::map<std::pair<int, int>, std::string> usual_;
};

}  // namespace

Json plot_series(const Outcome& outcome) {
  Json series;
  for (size_t i = 1; i < outcome.schedule.samples.size(); ++i) {
    series["time_ms"].push_back(rounded(1e3 * seconds(outcome.schedule.samples[i])));
  }
  series["queue"] = tidied(queue_series(outcome));
  series["queue_cdf"] = queue_cdf(outcome);
  series["traffic"] = Json::object();
  for (size_t group = 0; group < outcome.groups.size(); ++group) {
    const Traffic& traffic = outcome.plan.traffic[group];
    if (traffic.is<kinds::Command>()) continue;
    series["traffic"][traffic.name] = group_series(outcome, group);
  }
  series["network"] = link_loads(outcome);
  return series;
}

std::string csv_text(std::string_view text) {
  // A spreadsheet runs a field that begins with one of these as a formula.
  const size_t first = text.find_first_not_of(' ');
  const bool formula =
      first != std::string_view::npos && std::strchr("=+-@", text[first]) != nullptr;
  std::string field = formula ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string flows_csv(const Outcome& outcome) {
  std::string csv =
      "flow,traffic,from,to,size_bytes,start_ms,fct_ms,slowdown,deadline_ms,missed,goodput_gbps,"
      "stop_ms,path\n";
  PathNames paths(outcome);
  // With these digits a time reads back to the nanosecond.
  const auto field = [](bool present, double value) {
    return present ? fmt::format("{:.14g}", value) : "";
  };
  for (size_t group = 0; group < outcome.groups.size(); ++group) {
    const std::string name = csv_text(outcome.plan.traffic[group].name);
    for (const FlowOutcome& result : outcome.groups[group]) {
      const Flow& flow = *result.flow;
      csv += fmt::format("{},{},h{},h{},{},{},{},{},{},{},{},{},{}\n", result.number, name,
                         flow.from, flow.to, flow.size > 0 ? std::to_string(flow.size) : "",
                         field(true, 1e3 * seconds(result.start)),
                         field(result.finished(), 1e3 * seconds(result.took)),
                         field(result.finished(), rounded(result.slowdown)),
                         field(flow.deadline > 0, 1e3 * seconds(flow.deadline)),
                         field(result.deadline != FlowOutcome::kNoVerdict,
                               result.deadline == FlowOutcome::kMissed ? 1 : 0),
                         field(result.active > 0, rounded(result.gbps())),
                         field(flow.size == 0, 1e3 * seconds(flow.stop)), paths.of(result));
    }
  }
  return csv;
}

std::string series_csv(const Outcome& outcome) {
  std::string csv = "time_ms,metric,traffic,flow,value\n";
  const auto add = [&](const char* metric, const std::string& traffic, const std::string& flow,
                       const std::vector<double>& values) {
    for (size_t i = 0; i < values.size(); ++i) {
      csv += fmt::format("{:.9g},{},{},{},{:.6g}\n", 1e3 * seconds(outcome.schedule.samples[i + 1]),
                         metric, traffic, flow, values[i]);
    }
  };
  add("queue_pkts", "", "", queue_series(outcome));
  for (size_t group = 0; group < outcome.groups.size(); ++group) {
    if (outcome.plan.traffic[group].is<kinds::Command>()) continue;
    const std::string name = csv_text(outcome.plan.traffic[group].name);
    add("goodput_gbps", name, "", outcome.gbps(outcome.records.groups[group].delivered));
    add("window_pkts", name, "", mean_windows(outcome.records.groups[group]));
  }
  for (const auto& [flow, series] : outcome.records.series) {
    const std::string name =
        csv_text(outcome.plan.traffic[outcome.schedule.flows[flow].group].name);
    add("goodput_gbps", name, std::to_string(flow), outcome.gbps(series.delivered));
    add("window_pkts", name, std::to_string(flow),
        {series.window.begin() + 1, series.window.end()});
  }
  return csv;
}

}  // namespace shortq
