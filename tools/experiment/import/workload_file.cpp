// Reads the dialects in which flow-size distributions are published and saved.
#include "experiment/import/workload_file.h"

#include <algorithm>
#include <cmath>

#include "experiment/import/text_table.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

// Few applications send less, so a file with smaller sizes may well count packets.
constexpr double kLeastLikelyBytes = 16;

struct Numbers {
  size_t line = 0;
  std::vector<double> cells;
  std::vector<std::string> texts;
};

// The numbers that lead a row, after `labels` cells. Whatever follows two of them is a note.
std::optional<Numbers> numbers_of(const std::vector<std::string>& cells, size_t labels) {
  Numbers row;
  for (size_t i = labels; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    // Padding may be a mixture of tabs and spaces.
    Numbers more = row;
    for (const std::string& text : TextLine{.text = cells[i]}.cells(' ')) {
      std::string cell(trim(text.substr(0, text.size() - (text.ends_with('%') ? 1 : 0))));
      std::replace(cell.begin(), cell.end(), ',', '.');
      const std::optional<double> number = to_number(cell);
      if (!number) return row.cells.size() > 1 ? std::optional(row) : std::nullopt;
      more.cells.push_back(*number);
      more.texts.push_back(text);
    }
    row = more;
  }
  return row;
}

bool mentions(std::string_view heading, std::initializer_list<const char*> any) {
  const std::vector<std::string> parts = words(heading, " \t,;|\"()[]_-");
  return std::find_first_of(parts.begin(), parts.end(), any.begin(), any.end()) != parts.end();
}

// The unit that a heading gives as "size (KB)" or "size_kb" does. Empty if it gives none.
std::string stated_unit(const std::string& heading) {
  for (const std::string& unit : words("bytes packets pkts kb mb gb kib mib gib kbytes mbytes")) {
    for (const std::string& form : {"(" + unit + ")", "[" + unit + "]", "size_" + unit}) {
      if (heading.find(form) != std::string::npos) return unit;
    }
  }
  return "";
}

// Whether a line that is not all numbers is still a row, and no further heading.
bool is_damaged_row(const std::vector<std::string>& cells, const std::string& heading) {
  const bool follows_heading = mentions(heading, {"cdf", "probability"});
  const std::optional<double> last = to_number(split(cells.back(), ',').back());
  return cells.size() <= 3 &&
         (starts_with_digit(cells[0]) || (follows_heading && last && *last <= 100));
}

struct Table {
  std::vector<Numbers> rows;
  std::string heading;          // the last line of words before the rows, in lower case
  std::string unit;             // that a line before the rows, or a comment there, states last
  std::string first_title;      // of the heading's cells
  std::optional<Numbers> mean;  // the lone number that Homa's files begin with
};

Table read_table(const std::string& text, const std::string& name) {
  Table table;
  size_t number = 0;
  size_t labels = 0;
  char separator = ' ';
  for (const std::string& whole : split(text, '\n')) {
    const TextLine line{++number, trim(std::string_view(whole).substr(
                                      0, std::min(whole.find('#'), whole.find("//"))))};
    if (starts_with_error(whole))
      throw InputError("{}:{}: this row begins with a spreadsheet's error", name, number);
    // A note may hold any mark, so the rows keep the separator of the first.
    std::vector<std::string> cells = line.cells(separator);
    std::optional<Numbers> row = numbers_of(cells, labels);
    if (table.rows.empty() || !row || row->cells.size() < 2) {
      cells = line.cells(separator = line.separator());
      row = numbers_of(cells, labels);
    }
    if (const std::string unit = table.rows.empty() ? stated_unit(lower(whole)) : ""; !unit.empty())
      table.unit = unit;
    if (cells.empty() || line.text.starts_with('%')) continue;
    if (row) row->line = number;
    if (row && row->cells.size() > 1) {
      table.rows.push_back(*row);
    } else if (!table.rows.empty()) {
      throw InputError("{}:{}: expected a size and a probability, not '{}'", name, number,
                       line.text);
    } else if (!row && is_damaged_row(cells, table.heading)) {
      throw InputError("{}:{}: '{}' holds something that is not a number", name, number, line.text);
    } else if (!row) {
      table.heading = lower(line.text);
      const bool labelled =
          cells.size() > 2 && separator != ' ' &&
          mentions(lower(cells[0]), {"note", "notes", "name", "label", "comment"});
      labels = labelled ? 1 : 0;
      table.first_title = lower(cells[labels]);
    } else if (!row->cells.empty()) {
      table.mean = row;
    }
  }
  if (table.rows.empty()) throw InputError("{}: no lines of a size and a probability", name);
  const std::optional<Numbers>& mean = table.mean;
  if (mean && mean->cells[0] < table.rows[0].cells[0]) {
    throw InputError("{}:{}: this size has no probability", name, mean->line);
  }
  return table;
}

bool has_probability_first(const Table& table) {
  const Numbers& last = table.rows.back();
  const auto is_about = [](double value, double end) { return std::abs(value / end - 1) <= 1e-6; };
  if (last.texts.front().ends_with('%')) return true;
  if (last.texts.back().ends_with('%') || last.cells.back() <= 1.001) return false;
  if (is_about(last.cells.front(), 1)) return true;
  return is_about(last.cells.front(), 100) &&
         (last.cells.back() > 100.001 ||
          (mentions(table.first_title, {"cdf", "probability", "percent", "percentile"}) &&
           !mentions(table.first_title, {"size"})));
}

double bytes_in(const std::string& unit) {
  if (unit.empty()) return 1;
  return static_cast<double>(parse_size("1" + unit, static_cast<int64_t>(kListedPacketBytes)));
}

// Of the sizes; empty if nothing tells.
std::string unit_of(const Table& table, const std::string& name, std::string unit) {
  const auto names = [&](std::initializer_list<const char*> any) {
    return mentions(table.heading, any);
  };
  const bool packets = names({"packets", "pkts"});
  const bool bytes = names({"bytes"});
  if (unit.empty() && !(packets && bytes)) unit = table.unit;
  if (unit.empty() && !bytes &&
      names({"kb", "kib", "mb", "mib", "kbytes", "mbytes", "kilobytes", "megabytes", "bits"})) {
    throw InputError(
        "{}:{}: the heading '{}' may name the sizes' unit; write that like 'size (KB)', or state "
        "the unit",
        name, table.rows[0].line, table.heading);
  }
  if (unit.empty() && packets != bytes) unit = packets ? "packets" : "bytes";
  if (unit.empty() && table.rows[0].cells.size() == 3) {
    throw InputError(
        "{}:{}: the unit is ambiguous: files with three columns come in bytes and in "
        "packets; state it with --unit, or with the key 'unit' in a scenario",
        name, table.rows[0].line);
  }
  return unit;
}

void note_doubts(const Table& table, const std::string& unit, Workload& workload) {
  const auto smallest = std::find_if(table.rows.begin(), table.rows.end(),
                                     [](const Numbers& row) { return row.cells.front() > 0; });
  if (unit.empty() && (table.mean || smallest->cells.front() < kLeastLikelyBytes)) {
    workload.notes.push_back(fmt::format(
        "{}:{}: the sizes are read as bytes, but {}; state the unit with --unit, or with the key "
        "'unit' in a scenario",
        workload.name, table.mean ? table.mean->line : smallest->line,
        table.mean ? "files that begin with their mean come in packets too"
                   : "sizes this small may count packets"));
  }
  if (!table.mean) return;
  const double stated = table.mean->cells[0] * bytes_in(unit);
  const auto agrees = [&](const Workload& read) {
    return std::abs(read.mean_bytes() - stated) <= 1e-3 * stated;
  };
  if (agrees(workload)) return;
  Workload stepped = workload;
  stepped.steps = true;
  workload.notes.push_back(
      fmt::format("{}:{}: the file gives a mean of {:.7g} bytes, and its points give {:.7g}{}",
                  workload.name, table.mean->line, stated, workload.mean_bytes(),
                  agrees(stepped) ? "; with the interpolation 'step' they agree" : ""));
}

void check_row(const Numbers& row, const Numbers& before, const std::string& name) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError("{}:{}: {}", name, row.line, cause);
  };
  if (row.cells.size() > 3) refuse("expected two or three columns");
  if (row.cells.size() != before.cells.size()) {
    refuse(fmt::format("{} columns, but line {} has {}", row.cells.size(), before.line,
                       before.cells.size()));
  }
  const auto has_comma = [](const std::string& text) { return text.find(',') != text.npos; };
  if (looks_grouped(row.texts[0]) && std::ranges::any_of(row.texts, has_comma)) {
    refuse(fmt::format("'{}' is ambiguous; write sizes without a thousands mark", row.texts[0]));
  }
  if (row.cells.front() < 0 || row.cells.back() < 0) refuse("a value is negative");
  if (row.cells.front() > 1e12) refuse("the size is over the limit of 1e12");
  if (row.cells.back() < before.cells.back()) {
    refuse(fmt::format("the probability falls from {} to {}; it must be cumulative",
                       before.cells.back(), row.cells.back()));
  }
  if (row.cells.front() < before.cells.front()) {
    refuse(fmt::format("the size falls from {} to {}", before.cells.front(), row.cells.front()));
  }
}

}  // namespace

Workload parse_workload(std::string_view bytes, const std::string& name,
                        const WorkloadOptions& options) {
  Table table = read_table(decode_text(bytes, name), name);
  std::vector<Numbers>& rows = table.rows;
  if (has_probability_first(table)) {
    for (Numbers& row : rows) {
      std::swap(row.cells.front(), row.cells.back());
      std::swap(row.texts.front(), row.texts.back());
    }
  }
  for (size_t i = 0; i < rows.size(); ++i) check_row(rows[i], rows[i > 0 ? i - 1 : 0], name);

  const double end = rows.back().cells.back();
  const double whole = end > 1.001 || rows.back().texts.back().ends_with('%') ? 100 : 1;
  if (std::abs(end / whole - 1) > 1e-6) {
    throw InputError("{}:{}: the distribution ends at {}, not at 1 or 100: {}", name,
                     rows.back().line, end,
                     end < whole ? "its tail is cut off" : "this is not a probability");
  }
  const std::string unit = unit_of(table, name, options.unit);
  Workload workload{.name = name, .steps = options.steps};
  for (const Numbers& row : rows) {
    workload.sizes.push_back(row.cells.front() * bytes_in(unit));
    workload.probabilities.push_back(row.cells.back() / end);
  }
  if (workload.mean_bytes() < 1) throw InputError("{}: the mean size is under a byte", name);
  note_doubts(table, unit, workload);
  return workload;
}

}  // namespace shortq
