// Reads lists of flows: HPCC's and ConWeave's, htsim's, a plain CSV, and a run's own flows.csv.
#include <algorithm>
#include <functional>
#include <set>

#include "experiment/import/text_table.h"
#include "experiment/import/trace.h"
#include "experiment/plan/topology.h"
#include "util/text.h"

namespace shortq {
namespace {

class TraceReader {
 public:
  TraceReader(const TextTable& table, const Network& network, const TraceOptions& options)
      : table_(table), options_(options), hosts_(network.hosts) {
    const Topology topology(network);
    const std::vector<std::string>& ids = network.graph.ids;
    for (size_t node = 0; node < ids.size(); ++node) by_id_.emplace(ids[node], node);
    for (size_t node = 0; node < topology.names.size(); ++node) {
      by_name_.emplace(topology.names[node], node);
    }
    numeric_ids_ = std::ranges::any_of(ids, is_digits);
  }

  Trace read() {
    const size_t first = table_.first_numeric_line();
    if (table_.has_keyword("tiers")) {
      table_.fail(table_.lines[0], "this is a network; give it to network.file");
    } else if (table_.has_keyword("connections")) {
      read_htsim();
    } else if (first < table_.lines.size() && table_.lines[first].fields().size() == 1 &&
               (first == 0 || table_.lines[first - 1].separator() == ' ' ||
                table_.lines[first - 1].fields().size() < 3)) {
      read_hpcc(first);
    } else {
      read_csv();
    }
    if (trace_.flows.empty()) throw InputError("{}: the file has no flows", table_.name);
    return std::move(trace_);
  }

 private:
  enum { kFrom, kTo, kSize, kStart, kDeadline, kStop, kGroup, kOurOwn };

  // A name of ours, such as h3, comes first, since that is what flows.csv has.
  int host(const std::string& given) const {
    const std::string name = lower(given);
    if (name.empty()) throw InputError("a host is missing");
    const bool is_number = is_digits(name) && !numeric_ids_;
    auto found = by_name_.find(is_number ? "h" + name : name);
    if (found == by_name_.end() && (found = by_id_.find(name)) == by_id_.end()) {
      if (is_digits(name) && numeric_ids_) throw InputError("the network has no node {}", given);
      throw InputError("there is no host '{}'; the last host is h{}", given, hosts_ - 1);
    }
    if (found->second >= hosts_) {
      throw InputError("{} is a switch; a flow runs from a host to a host", given);
    }
    return found->second;
  }

  Nanos time(Cell cell) const {
    if (cell.unit.empty()) cell.unit = options_.time_unit;
    const std::optional<double> bare = to_number(cell.text);
    if (cell.unit.empty() && bare && *bare > 0) {
      throw InputError("the time '{}' has no unit; state it with the key 'time_unit'", cell.text);
    }
    return cell.time();
  }

  int64_t size(Cell cell) const {
    if (cell.unit.empty()) cell.unit = options_.unit;
    return cell.bytes();
  }

  void add(const TextLine& line, const std::function<ListedFlow()>& parse) {
    const ListedFlow flow = located(table_.at(line), parse);
    if (flow.from == flow.to) table_.fail(line, "a host cannot send to itself");
    if (flow.deadline > kMaxDeadline) table_.fail(line, "the limit of a deadline is one hour");
    if (flow.start < earliest_) trace_.earliest_line = line.number;
    earliest_ = std::min(earliest_, flow.start);
    trace_.flows.push_back(flow);
  }

  // Before any row is parsed, since millions of them take a while.
  void refuse_too_many(const std::vector<TextLine>& rows) const {
    if (std::ssize(rows) > kMaxFlows)
      table_.fail(rows[kMaxFlows], fmt::format("the limit is {} flows", kMaxFlows));
  }

  void refuse_group() const {
    if (options_.group.empty()) return;
    throw InputError("{}: the key 'group' needs a column 'traffic'", table_.name);
  }

  // The count, and then "from to priority port bytes seconds". ConWeave leaves out the port.
  void read_hpcc(size_t first) {
    refuse_group();
    const TextLine& top = table_.lines[first++];
    const size_t count = located(table_.at(top), [&] {
      return Cell{top.fields()[0]}.whole("count of flows", 1, kMaxFlows);
    });
    table_.check_count(top, first, count, "flows", trace_.notes);
    size_t width = 0;
    for (size_t i = first; i < first + count; ++i) {
      std::vector<std::string> row = table_.lines[i].fields();
      while (row.size() > std::max<size_t>(width, 6) && !starts_with_digit(row.back()))
        row.pop_back();
      if (width == 0) width = row.size() == 5 ? 5 : 6;
      if (row.size() != width || !starts_with_digit(row[0])) {
        table_.fail(table_.lines[i],
                    fmt::format("expected flow {} of {}, as 'from to priority {}bytes seconds'",
                                i - first + 1, count, width == 6 ? "port " : ""));
      }
      add(table_.lines[i], [&]() -> ListedFlow {
        return {host(row[0]), host(row[1]), size({row[width - 2]}),
                time({row[width - 1], options_.time_unit.empty() ? "s" : ""})};
      });
    }
  }

  // "from->to id 1 start 0 size 2000", where the ends are the numbers of hosts.
  ListedFlow htsim_flow(const std::vector<std::string>& row) const {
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
    return {host("h" + row[0].substr(0, arrow)), host("h" + row[0].substr(arrow + 2)),
            size(values["size"]), time(values["start"])};
  }

  void read_htsim() {
    refuse_group();
    std::vector<TextLine> flows;
    std::ranges::copy_if(table_.lines, std::back_inserter(flows), [](const TextLine& line) {
      return line.text.find("->") != std::string_view::npos;
    });
    refuse_too_many(flows);
    std::optional<TextLine> counted;
    for (const TextLine& line : table_.lines) {
      const std::vector<std::string> row = line.fields();
      if (row[0] == "connections") {
        counted = line;
      } else if (row[0] == "triggers" || row[0] == "failures") {
        if (row.back() != "0") table_.fail(line, fmt::format("{} cannot be replayed", row[0]));
      } else if (row[0] != "nodes" && (counted || starts_with_digit(row[0]))) {
        add(line, [&] { return htsim_flow(row); });
      }
    }
    if (counted && counted->fields().back() != std::to_string(trace_.flows.size())) {
      table_.fail(*counted, fmt::format("this counts {} flows, but the file has {}",
                                        counted->fields().back(), trace_.flows.size()));
    }
  }

  // Only flows.csv has endless flows: elsewhere, an empty size is a mistake.
  ListedFlow csv_flow(const Sheet& sheet, const std::vector<Cell>& row) const {
    const bool endless = sheet.heading && sheet.has(kOurOwn) && !row[kSize];
    ListedFlow flow{host(row[kFrom].text), host(row[kTo].text), endless ? 0 : size(row[kSize])};
    if (row[kStart] || (sheet.heading && sheet.has(kStart))) flow.start = time(row[kStart]);
    if (row[kDeadline] && !endless) flow.deadline = time(row[kDeadline]);
    if (row[kStop] && endless) flow.stop = time(row[kStop]);
    return flow;
  }

  void read_csv() {
    const Sheet sheet(
        table_, {words("from src source sender"), words("to dst dest destination receiver"),
                 words("size bytes flowsize length packets pkts"),
                 words("start time starttime arrival arrivaltime timestamp"), words("deadline"),
                 words("stop"), words("traffic group"), words("fct")});
    if (sheet.heading && !sheet.has(kSize)) {
      table_.fail(*sheet.heading, "no column is headed 'size' or 'bytes'");
    }
    if (!sheet.heading || !sheet.has(kGroup)) refuse_group();
    if (!sheet.unknown.empty() && !sheet.has(kOurOwn)) {
      trace_.notes.push_back(fmt::format("{}:{}: these columns are not read: {}", table_.name,
                                         sheet.heading->number, fmt::join(sheet.unknown, ", ")));
    }
    if (options_.group.empty()) refuse_too_many(sheet.rows);
    std::set<std::string> groups;
    for (const TextLine& line : sheet.rows) {
      std::vector<Cell> row = sheet.cells(line);
      // Without a heading, words after the start are a note.
      if (!sheet.heading && row[kDeadline] && !starts_with_digit(row[kDeadline].text)) {
        std::fill(row.begin() + kDeadline, row.end(), Cell());
      }
      if (!sheet.heading && (row[kDeadline] || !row[kSize])) {
        table_.fail(line, "without a heading, a row is 'from,to,size,start'");
      }
      // flows.csv guards a name that a spreadsheet would take for a formula.
      const std::string& group = row[kGroup].text;
      if (!options_.group.empty() && group != options_.group && group != "'" + options_.group) {
        groups.insert(group);
        continue;
      }
      add(line, [&] { return csv_flow(sheet, row); });
    }
    if (trace_.flows.empty() && !groups.empty()) {
      throw InputError("{}: no flow is of the group '{}'; the file has {}", table_.name,
                       options_.group, fmt::join(groups, ", "));
    }
  }

  const TextTable& table_;
  const TraceOptions& options_;
  int hosts_;
  std::map<std::string, int> by_id_, by_name_;
  bool numeric_ids_ = false;
  Nanos earliest_ = INT64_MAX;
  Trace trace_;
};

}  // namespace

Trace parse_trace(std::string_view bytes, const std::string& name, const Network& network,
                  const TraceOptions& options) {
  const TextTable table(bytes, name);
  return TraceReader(table, network, options).read();
}

}  // namespace shortq
