// A plain table of flows, and a run's own flows.csv.
#include <algorithm>
#include <set>

#include "experiment/import/trace_layouts.h"
#include "util/text.h"

namespace shortq {
namespace {

enum { kFrom, kTo, kSize, kStart, kDeadline, kStop, kGroup, kOurOwn };

Sheet flow_sheet(const TextTable& table) {
  return Sheet(table, {words("from src source sender"), words("to dst dest destination receiver"),
                       words("size bytes flowsize length packets pkts"),
                       words("start time starttime arrival arrivaltime timestamp"),
                       words("deadline"), words("stop"), words("traffic group"), words("fct")});
}

// Only flows.csv has endless flows: elsewhere, an empty size is a mistake.
ListedFlow csv_flow(const TraceBuilder& list, const Sheet& sheet, const std::vector<Cell>& row) {
  const bool endless = sheet.heading && sheet.has(kOurOwn) && !row[kSize];
  ListedFlow flow{list.host(row[kFrom].text), list.host(row[kTo].text),
                  endless ? 0 : list.size(row[kSize])};
  if (row[kStart]) flow.start = list.time(row[kStart]);
  if (row[kDeadline] && !endless) flow.deadline = list.time(row[kDeadline]);
  if (row[kStop] && endless) flow.stop = list.time(row[kStop]);
  return flow;
}

}  // namespace

bool is_csv_trace(const TextTable& table) {
  return flow_sheet(table).has_rows_of(3, 4);
}

void read_csv_trace(TraceBuilder& list) {
  const Sheet sheet = flow_sheet(list.table);
  if (sheet.heading && !sheet.has(kSize)) {
    list.table.fail(*sheet.heading, "no column is headed 'size' or 'bytes'");
  }
  if (!sheet.heading || !sheet.has(kGroup)) list.refuse_group();
  if (!sheet.unknown.empty() && !sheet.has(kOurOwn)) {
    list.trace.notes.push_back(fmt::format("{}:{}: these columns are not read: {}", list.table.name,
                                           sheet.heading->number, fmt::join(sheet.unknown, ", ")));
  }
  if (list.options.group.empty()) list.refuse_too_many(sheet.rows);
  std::set<std::string> groups;
  for (const TextLine& line : sheet.rows) {
    std::vector<Cell> row = sheet.cells(line);
    // Without a heading, words after the start are a note.
    if (!sheet.heading && row[kDeadline] && !starts_with_digit(row[kDeadline].text)) {
      std::fill(row.begin() + kDeadline, row.end(), Cell());
    }
    if (!sheet.heading && (row[kDeadline] || !row[kSize])) {
      list.table.fail(line, "without a heading, a row is 'from,to,size,start'");
    }
    // flows.csv guards a name that a spreadsheet would take for a formula.
    const std::string& group = row[kGroup].text;
    if (!list.options.group.empty() && group != list.options.group &&
        group != "'" + list.options.group) {
      groups.insert(group);
      continue;
    }
    list.add(line, [&] { return csv_flow(list, sheet, row); });
  }
  if (list.trace.flows.empty() && !groups.empty()) {
    throw InputError("{}: no flow is of the group '{}'; the file has {}", list.table.name,
                     list.options.group, fmt::join(groups, ", "));
  }
}

}  // namespace shortq
