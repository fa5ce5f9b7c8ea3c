// htsim's lists of flows.
#include <algorithm>

#include "experiment/import/trace_layouts.h"
#include "util/text.h"

namespace shortq {
namespace {

// "from->to id 1 start 0 size 2000", where the ends are the numbers of hosts. A size of 0
// is endless.
ListedFlow htsim_flow(const TraceBuilder& list, const std::vector<std::string>& row) {
  const size_t arrow = row[0].find("->");
  if (arrow == std::string::npos || row.size() % 2 == 0) {
    throw InputError("expected a flow, as 'from->to id 1 start 0 size 2000'");
  }
  std::map<std::string, Cell> values;
  for (size_t i = 1; i < row.size(); i += 2) {
    if (row[i].ends_with("trigger")) throw InputError("flows with triggers cannot be replayed");
    if (row[i] != "id" && row[i] != "start" && row[i] != "size" && row[i] != "prio") {
      throw InputError("unknown key '{}'; a flow has id, start, size and prio", row[i]);
    }
    values[row[i]] = {row[i + 1]};
  }
  const auto host = [&](const std::string& text) {
    return static_cast<int>(Cell{text}.whole("host's number", 0, list.network.hosts - 1));
  };
  return {host(row[0].substr(0, arrow)), host(row[0].substr(arrow + 2)),
          to_number(values["size"].text) == 0 ? 0 : list.size(values["size"]),
          list.time(values["start"])};
}

}  // namespace

bool is_htsim_trace(const TextTable& table) {
  return table.has_keyword("connections");
}

void read_htsim_trace(TraceBuilder& list) {
  list.refuse_group();
  std::vector<TextLine> flows;
  std::ranges::copy_if(list.table.lines, std::back_inserter(flows), [](const TextLine& line) {
    return line.text.find("->") != std::string_view::npos;
  });
  list.refuse_too_many(flows);
  std::optional<TextLine> counted;
  for (const TextLine& line : list.table.lines) {
    const std::vector<std::string> row = line.fields();
    if (row[0] == "connections") {
      counted = line;
    } else if (row[0] == "triggers" || row[0] == "failures") {
      if (row.back() != "0") list.table.fail(line, fmt::format("{} cannot be replayed", row[0]));
    } else if (row[0] != "nodes" && (counted || starts_with_digit(row[0]))) {
      list.add(line, [&] { return htsim_flow(list, row); });
      const auto priority = std::ranges::find(row, "prio");
      list.pass_over_priority(line, row.end() - priority > 1 ? priority[1] : "");
    }
  }
  if (counted && counted->fields().back() != std::to_string(list.trace.flows.size())) {
    list.table.fail(*counted, fmt::format("this counts {} flows, but the file has {}",
                                          counted->fields().back(), list.trace.flows.size()));
  }
}

}  // namespace shortq
