#include "analysis/results/table.h"

#include <algorithm>
#include <set>

#include "util/error.h"
#include "util/figures.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr size_t kTerminalWidth = 120;

using Lines = std::vector<std::string>;

// The heading first, here and in labels_of().
Lines cells_of(const std::vector<Row>& rows, const Column& column) {
  Lines cells = {column.heading};
  for (const Row& row : rows) {
    const std::optional<Estimate> estimate = row.estimate(column.path);
    cells.push_back(estimate ? format_estimate(*estimate) : "-");
  }
  return cells;
}

std::vector<Lines> labels_of(const std::vector<Row>& rows) {
  std::vector<Lines> table = {{"scheme", "point"}};
  for (const Row& row : rows) table.push_back({row.scheme, row.point_label()});
  if (std::ranges::all_of(rows, [](const Row& row) { return row.point.empty(); })) {
    for (Lines& line : table) line.pop_back();
  }
  return table;
}

size_t widest(const Lines& lines) {
  size_t width = 0;
  for (const std::string& line : lines) width = std::max(width, display_width(line));
  return width;
}

// A column whose figures stand under each other, and so do the intervals that follow them.
struct TextColumn {
  TextColumn(const std::vector<Row>& rows, const Column& column)
      : section(column.section()), rank(column.rank), lines(cells_of(rows, column)) {
    const auto figure = [&](size_t i) { return std::min(lines[i].find(' '), lines[i].size()); };
    size_t width = 0;
    for (size_t i = 1; i < lines.size(); ++i) width = std::max(width, figure(i));
    for (size_t i = 1; i < lines.size(); ++i) lines[i].insert(0, width - figure(i), ' ');
    width = widest(lines);
    for (std::string& line : lines) line.append(width - display_width(line), ' ');
  }

  std::string section;
  Column::Rank rank;
  Lines lines;
};

using TextColumns = std::vector<const TextColumn*>;

// The labels and `columns`, under a line of their sections' titles.
std::string format_part(std::vector<Lines> table, const TextColumns& columns) {
  table.insert(table.begin(), Lines(table[0].size()));
  for (size_t next = 0; next < columns.size();) {
    const std::string& title = columns[next]->section;
    Lines lines = columns[next]->lines;
    while (++next < columns.size() && columns[next]->section == title) {
      for (size_t i = 0; i < lines.size(); ++i) lines[i] += "  " + columns[next]->lines[i];
    }
    const size_t width = widest(lines);
    const bool has_rule = !title.empty() && width > display_width(title) + 2;
    table[0].push_back(has_rule ? fmt::format(" {:-<{}}", title + " ", width) : " " + title);
    for (size_t i = 0; i < lines.size(); ++i) table[i + 1].push_back(" " + lines[i]);
  }
  const std::string text = format_table(table, table[0].size());
  return text.substr(text.find_first_not_of('\n'));
}

// In bytes, so that it fits where "±" takes two columns too.
bool fits(const std::string& text) {
  return std::ranges::all_of(split(text, '\n'),
                             [](auto& line) { return line.size() <= kTerminalWidth; });
}

// The first part has all columns, or else those of the first rank and what fits of the second. The
// others are filled in order.
std::vector<TextColumns> parts_of(const std::vector<Lines>& labels,
                                  const std::vector<TextColumn>& columns) {
  TextColumns all, first, rest;
  for (const TextColumn& column : columns) {
    all.push_back(&column);
    if (column.rank == Column::kHeadline) first.push_back(&column);
  }
  if (fits(format_part(labels, all))) return {all};
  for (const TextColumn* column : all) {
    if (column->rank == Column::kHeadline) continue;
    const auto added = first.insert(std::ranges::upper_bound(first, column), column);
    if (column->rank == Column::kIfItFits && fits(format_part(labels, first))) continue;
    first.erase(added);
    rest.push_back(column);
  }
  std::vector<TextColumns> parts;
  for (const TextColumns& wanted : {first, rest}) {
    if (!wanted.empty()) parts.emplace_back();
    for (const TextColumn* column : wanted) {
      parts.back().push_back(column);
      if (parts.back().size() == 1 || fits(format_part(labels, parts.back()))) continue;
      parts.back().pop_back();
      parts.push_back({column});
    }
  }
  return parts;
}

bool queues_at_other_ports(const std::vector<Row>& rows) {
  const std::vector<Column> columns = columns_of(rows);
  const auto is_hidden = [&](const Json* run) {
    const Json& port = at_path(*run, "queue_port");
    return port.is_string() && at_path(*run, "queue_pkts.mean") >= 1 &&
           std::ranges::count(columns, port_path(port, "mean"), &Column::path) == 0;
  };
  return std::ranges::any_of(rows,
                             [&](auto& row) { return std::ranges::any_of(row.runs, is_hidden); });
}

std::string seeds_note(const std::vector<Row>& rows) {
  const auto [least, most] =
      std::ranges::minmax(rows, {}, [](auto& row) { return row.runs.size(); });
  const size_t seeds = most.runs.size();
  if (seeds == 1)
    return fmt::format("One seed, so no intervals; --seeds {} gives them.", kLeastSeeds);
  return fmt::format(
      "Over {}{} seeds: means \u00b1 their 95% interval, and percentiles of all flows {}.",
      least.runs.size() < seeds ? "up to " : "", seeds,
      seeds < kLeastSeeds ? fmt::format("(their intervals need {})", kLeastSeeds)
                          : "(with theirs)");
}

}  // namespace

std::vector<std::vector<std::string>> comparison_table(const std::vector<Row>& rows,
                                                       size_t& labels) {
  std::vector<Lines> table = labels_of(rows);
  labels = table[0].size();
  for (const Column& column : columns_of(rows)) {
    Lines cells = cells_of(rows, column);
    if (!column.owner.empty()) cells[0] = column.section() + ", " + column.heading;
    for (size_t i = 0; i < table.size(); ++i) table[i].push_back(cells[i]);
  }
  return table;
}

std::string format_comparison(const std::vector<Row>& rows) {
  const std::vector<Lines> labels = labels_of(rows);
  std::vector<TextColumn> columns;
  for (const Column& column : columns_of(rows)) columns.emplace_back(rows, column);
  std::string text;
  for (const TextColumns& part : parts_of(labels, columns))
    text += format_part(labels, part) + "\n";
  for (const std::string& note : table_notes(rows)) text += note + "\n";
  return text;
}

std::vector<std::string> table_notes(const std::vector<Row>& rows) {
  Lines notes = {seeds_note(rows)};
  const auto has_range = [&](const Column& column) {
    return std::ranges::any_of(rows, [&](const Row& row) {
      return format_estimate(row.estimate(column.path).value_or(Estimate{})).find(" to ") !=
             std::string::npos;
    });
  };
  if (std::ranges::any_of(columns_of(rows), has_range))
    notes.emplace_back("\"A to B\" is the range of seeds that differ too much for a mean.");
  if (queues_at_other_ports(rows))
    notes.emplace_back("Some runs queue most at other ports; each run's links.csv has them all.");
  return notes;
}

std::vector<std::string> warnings_of(const std::vector<Row>& rows) {
  Lines warnings;
  std::set<std::string> said;
  for (const Row& row : rows) {
    const std::string name = row.scheme + (row.point.empty() ? "" : " (" + row.point_label() + ")");
    for (const Json* run : row.runs) {
      for (const Json& text : at_path(*run, "warnings")) {
        const std::string warning = name + ": " + text.get<std::string>();
        if (said.insert(warning).second) warnings.push_back(warning);
      }
    }
  }
  for (const Column& column : columns_of(rows)) {
    if (!column.path.ends_with(".max") || column.count.empty()) continue;
    warnings.push_back(
        fmt::format("'{}' has {} {}, and a p99 needs {}; a longer run or more seeds would give one",
                    column.owner, column.count, column.subject, kP99.needs));
  }
  return warnings;
}

}  // namespace shortq
