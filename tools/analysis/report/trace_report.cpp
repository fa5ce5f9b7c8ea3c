#include "analysis/report/trace_report.h"

#include <algorithm>

#include "control/flow_state.h"
#include "util/error.h"
#include "util/json.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr size_t kTracedFlows = 8;
constexpr size_t kPointsPerCurve = 2000;

struct FlowTrace {
  std::string algorithm;
  size_t events = 0, timeouts = 0, retransmissions = 0;
  std::map<std::string, Curve> curves;  // by column
};

// No field of a trace holds a comma, but a spreadsheet may have quoted it or changed the separator.
Json csv_event(const std::string& line, const std::vector<std::string>& columns, char separator) {
  const std::vector<std::string> cells = split(line, separator);
  Json event = Json::object();
  for (size_t i = 0; i < std::min(cells.size(), columns.size()); ++i) {
    std::string cell(trim(cells[i]));
    std::erase(cell, '"');
    std::string pointed = cell;
    std::replace(pointed.begin(), pointed.end(), ',', '.');
    if (const std::optional<double> number = to_number(pointed)) {
      event[columns[i]] = *number;
    } else if (!cell.empty()) {
      event[columns[i]] = cell;
    }
  }
  return event;
}

class TraceReader {
 public:
  void take_line(const std::string& line) {
    if (trim(line).empty()) return;
    if (trim(line).starts_with('{')) return take(parse_json(line, "JSON"));
    if (!columns_.empty()) return take(csv_event(line, columns_, separator_));
    const size_t first = line.find_first_of(",;\t");
    separator_ = first == std::string::npos ? ',' : line[first];
    columns_ = words(lower(line), ",;\t\" ");
    if (std::count(columns_.begin(), columns_.end(), "time_s") == 0) {
      throw InputError("this is neither a result directory nor the output of 'shortq trace'");
    }
  }

  std::map<std::string, FlowTrace> flows;
  double lost = 0;

 private:
  void take(const Json& event) {
    if (!at_path(event, "time_s").is_number() || !at_path(event, "event").is_string()) {
      throw InputError("the event has no time_s or no kind");
    }
    if (event.at("event") == "lost") {
      lost += event.value("lost", 0.0);
      return;
    }
    FlowTrace& flow = flows[event.value("flow", "")];
    flow.algorithm = event.value("algorithm", "");
    ++flow.events;
    if (event.at("event") == "timeout") ++flow.timeouts;
    if (event.at("event") == "retransmission") ++flow.retransmissions;
    for (const auto& [column, value] : event.items()) {
      if (!value.is_number()) continue;
      flow.curves[column].x.push_back(event.at("time_s"));
      flow.curves[column].y.push_back(value);
    }
  }

  std::vector<std::string> columns_;
  char separator_ = ',';
};

Curve thinned(const std::string& name, const Curve& whole) {
  Curve curve{.name = name};
  for (size_t i = 0; i < whole.x.size(); i += whole.x.size() / kPointsPerCurve + 1) {
    curve.x.push_back(whole.x[i]);
    curve.y.push_back(whole.y[i]);
  }
  return curve;
}

}  // namespace

Page build_trace_report(std::string_view bytes, const std::string& name) {
  TraceReader reader;
  size_t number = 0;
  for (const std::string& line : split(decode_text(bytes, name), '\n')) {
    ++number;
    try {
      reader.take_line(line);
    } catch (const InputError& error) {
      throw InputError("{}:{}: {}", name, number, error.what());
    } catch (const Json::exception& error) {
      throw InputError("{}:{}: a field has the wrong type: {}", name, number, error.what());
    }
  }
  if (reader.flows.empty()) throw InputError("{}: the trace has no events", name);

  std::vector<std::pair<std::string, FlowTrace>> flows(reader.flows.begin(), reader.flows.end());
  std::stable_sort(flows.begin(), flows.end(),
                   [](auto& a, auto& b) { return a.second.events > b.second.events; });
  std::vector<std::vector<std::string>> table = {
      {"flow", "algorithm", "events", "timeouts", "retransmissions"}};
  for (const auto& [flow, trace] : flows) {
    table.push_back({flow, trace.algorithm, std::to_string(trace.events),
                     std::to_string(trace.timeouts), std::to_string(trace.retransmissions)});
  }
  Page page("Trace: " + fs::path(name).filename().string());
  page.table(table, 2);
  if (reader.lost > 0)
    page.warning(fmt::format("{} events were lost, since the ring was full.", reader.lost));

  std::vector<std::string> columns = state_names();
  std::erase(columns, "phase");
  columns.insert(columns.begin(), {"window", "rtt_us"});
  flows.resize(std::min(flows.size(), kTracedFlows));
  std::vector<Figure> figures;
  for (const std::string& column : columns) {
    Figure& figure = figures.emplace_back(Figure{column, "Time (s)", column});
    for (auto& [flow, trace] : flows) figure.curves.push_back(thinned(flow, trace.curves[column]));
  }
  page.figures("The busiest flows over time", figures);
  return page;
}

}  // namespace shortq
