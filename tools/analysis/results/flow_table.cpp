#include "analysis/results/flow_table.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "analysis/results/metrics.h"
#include "experiment/plan/topology.h"
#include "util/csv.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

// Such as "leaf0>spine1>leaf1". A switch that is not known, or not always the same, is "*".
class PathNames {
 public:
  PathNames(const FlowRecords& flows, const Topology& topology)
      : flows_(flows), topology_(topology) {}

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
  const Topology& topology_;
  std::map<std::pair<int, int>, std::string> usual_;
};

std::string trouble_fields(const Troubles* t, const Topology& topology) {
  if (t == nullptr) return ",,,,,,,,,,";
  const auto us = [](Nanos time) { return static_cast<double>(time) / 1e3; };
  return fmt::format("{},{},{},{},{},{},{},{},{},{},{}", t->retransmits, t->timeouts, t->marks,
                     us(t->switch_ns), us(t->host_ns), t->from_port, t->to_port,
                     t->worst_port < 0 ? "" : csv_text(topology.port_name(t->worst_port)),
                     us(t->timeout_ns), us(t->recovery_ns), us(t->sending_ns));
}

std::string wait_fields(const Troubles* t, const Topology& topology) {
  if (t == nullptr) return ",,";
  std::map<int, int> samples;
  for (const int flow : t->ahead) ++samples[flow];
  std::vector<std::string> behind;
  behind.reserve(samples.size());
  for (const auto& [flow, count] : samples)
    behind.push_back(fmt::format("{}:{}", flow < 0 ? "other" : std::to_string(flow), count));
  return fmt::format("{:.14g},{},{}", 1e6 * seconds(t->grants_ns),
                     t->worst_host < 0 ? "" : topology.names.at(t->worst_host),
                     fmt::join(behind, " "));
}

class FlowReader {
 public:
  explicit FlowReader(std::string_view heading) : names_(csv_cells(heading)) {
    for (const std::string& name : names_) columns_.emplace(name, columns_.size());
  }

  StoredFlow read(std::string_view line) {
    cells_ = csv_cells(line);
    if (cells_.size() != columns_.size())
      throw InputError("the row has {} cells, and the heading {}", cells_.size(), columns_.size());
    StoredFlow flow{.number = static_cast<int>(number("flow")),
                    .traffic = text("traffic"),
                    .from = text("from"),
                    .to = text("to"),
                    .size = std::llround(number("size_bytes")),
                    .start = 1e3 * number("start_ms"),
                    .finished = !text("fct_ms").empty()};
    flow.took = 1e3 * number(flow.finished ? "fct_ms" : "least_ms");
    flow.ideal = number("ideal_us");
    flow.slowdown = number("slowdown");
    if (flow.ideal == 0 && flow.slowdown > 0) flow.ideal = flow.took / flow.slowdown;
    if (flow.slowdown == 0 && flow.ideal > 0) flow.slowdown = flow.took / flow.ideal;
    if (text("timeouts").empty()) return flow;
    flow.waits = {number("timeout_us"),
                  number("recovery_us"),
                  number("sending_us"),
                  number("switch_queue_us"),
                  number("host_queue_us"),
                  number("grants_us"),
                  std::llround(number("retransmits")),
                  std::llround(number("timeouts")),
                  std::llround(number("marks")),
                  static_cast<int>(number("from_port")),
                  static_cast<int>(number("to_port")),
                  text("queue_port"),
                  text("queue_host"),
                  text("behind")};
    return flow;
  }

 private:
  const std::string& text(std::string_view column) const {
    static const std::string none;
    const auto found = columns_.find(column);
    return found == columns_.end() ? none : cells_[found->second];
  }

  double number(std::string_view column) const {
    const std::string& cell = text(column);
    const std::optional<double> value = cell.empty() ? 0 : to_number(cell);
    if (!value || std::abs(*value) > 1e18) throw InputError("{}: '{}' is no number", column, cell);
    return *value;
  }

  std::vector<std::string> names_, cells_;
  std::unordered_map<std::string_view, size_t> columns_;
};

// The summary says how many flows started after the warm-up.
void mark_counted(std::vector<StoredFlow>& flows, const std::string& name, const Json& group) {
  size_t count = 0;
  for (const Json& bin : at_path(group, "by_size")) count += bin.value("flows", size_t{0});
  std::vector<StoredFlow*> sized;
  for (StoredFlow& flow : flows) {
    const bool is_its = flow.traffic == name || flow.traffic == "'" + name;
    if (is_its) flow.traffic = name;
    if (is_its && flow.size > 0) sized.push_back(&flow);
  }
  std::ranges::stable_sort(sized, std::greater(), &StoredFlow::start);
  for (size_t i = 0; i < std::min(count, sized.size()); ++i) sized[i]->counted = true;
}

}  // namespace

std::string flows_csv(const Outcome& outcome) {
  std::string csv =
      "flow,traffic,from,to,size_bytes,start_ms,fct_ms,slowdown,deadline_ms,missed,goodput_gbps,"
      "stop_ms,path,retransmits,timeouts,marks,switch_queue_us,host_queue_us,from_port,to_port,"
      "queue_port,timeout_us,recovery_us,sending_us,ideal_us,least_ms,grants_us,"
      "queue_host,behind,measured\n";
  const Topology topology(outcome.plan.network);
  PathNames paths(outcome.records.flows, topology);
  // With these digits a time reads back to the nanosecond.
  const auto field = [](bool present, double value) {
    return present ? fmt::format("{:.14g}", value) : "";
  };
  for (size_t group = 0; group < outcome.groups.size(); ++group) {
    const std::string name = csv_text(outcome.plan.traffic[group].name);
    for (const FlowOutcome& result : outcome.groups[group]) {
      const Flow& flow = *result.flow;
      fmt::format_to(
          std::back_inserter(csv), "{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{:d}\n",
          result.number, name, topology.names[flow.from], topology.names[flow.to],
          flow.size > 0 ? std::to_string(flow.size) : "", field(true, 1e3 * seconds(result.start)),
          field(result.finished(), 1e3 * seconds(result.took)),
          field(result.finished(), rounded(result.slowdown)),
          field(flow.deadline > 0, 1e3 * seconds(flow.deadline)),
          field(result.deadline != FlowOutcome::kNoVerdict,
                result.deadline == FlowOutcome::kMissed ? 1 : 0),
          field(result.active > 0, rounded(result.gbps())),
          field(flow.size == 0, 1e3 * seconds(flow.stop)), paths.of(result),
          trouble_fields(result.troubles, topology),
          field(flow.size > 0, std::round(result.ideal_ns) / 1e3),
          field(flow.size > 0 && !result.finished(), 1e3 * seconds(result.at_least)),
          wait_fields(result.troubles, topology),
          flow.size > 0 ? result.counted : result.active > 0);
    }
  }
  return csv;
}

std::vector<StoredFlow> read_flows(const fs::path& file, const Json& run) {
  const std::vector<std::string> lines = words(read_file(file, size_t{1} << 32), "\r\n");
  if (lines.empty()) throw InputError("{}: the file is empty", file.string());
  FlowReader reader(lines[0]);
  std::vector<StoredFlow> flows;
  flows.reserve(lines.size());
  for (size_t row = 0; row + 1 < lines.size(); ++row) {
    try {
      flows.emplace_back(reader.read(lines[row + 1])).row = row;
    } catch (const InputError& error) {
      throw InputError("{}:{}: {}", file.string(), row + 2, error.what());
    }
  }
  for (const auto& [name, group] : run.at("traffic").items()) mark_counted(flows, name, group);
  return flows;
}

}  // namespace shortq
