// Reads the dialects in which flow-size distributions are published and saved.
#include <algorithm>
#include <cmath>

#include "scenario/workload.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

// The packet of the simulators whose files count in packets.
constexpr double kPacketBytes = 1460;

struct Numbers {
  size_t line = 0;
  std::vector<double> cells;
  bool percent_sign = false;
  std::string grouped;  // a size such as 10,000, which may be ten or ten thousand
};

std::vector<std::string> cells_of(std::string_view line) {
  if (line.find_first_of(";\t|") != std::string_view::npos) {
    // Padding may be a mixture of tabs and spaces.
    return words(line, ";\t| \"");
  }
  if (line.find('"') != std::string_view::npos) {
    std::vector<std::string> cells;
    bool quoted = false;
    for (const std::string& part : split(line, '"')) {
      for (std::string& cell : words(part, quoted ? " " : ", ")) cells.push_back(std::move(cell));
      quoted = !quoted;
    }
    return cells;
  }
  // Commas part the cells, unless spaces do and each comma is inside a number.
  const std::vector<std::string> spaced = words(line);
  const bool decimal_commas =
      spaced.size() > 1 && std::none_of(spaced.begin(), spaced.end(), [](auto& cell) {
        return cell.starts_with(',') || cell.ends_with(',');
      });
  return decimal_commas ? spaced : words(line, ", ");
}

bool looks_grouped(std::string_view cell) {
  const size_t mark = cell.find_first_of(",.");
  return mark >= 1 && mark <= 3 && cell[0] != '0' && cell.size() == mark + 4;
}

std::optional<Numbers> numbers_of(const std::vector<std::string>& cells) {
  Numbers row;
  for (std::string cell : cells) {
    if (cell.ends_with('%')) {
      row.percent_sign = true;
      cell.pop_back();
      if (cell.empty()) continue;
    }
    if (looks_grouped(cells[0]) && cell.find(',') != std::string::npos) row.grouped = cells[0];
    std::replace(cell.begin(), cell.end(), ',', '.');
    const std::optional<double> number = to_number(cell);
    if (!number) return std::nullopt;
    row.cells.push_back(*number);
  }
  return row;
}

struct Table {
  std::vector<Numbers> rows;
  std::string heading;  // the last line of words before the rows, in lower case
};

Table read_table(const std::string& text, const std::string& name) {
  Table table;
  std::optional<Numbers> mean;  // the lone number that Homa's files begin with
  size_t number = 0;
  for (const std::string& whole : split(text, '\n')) {
    ++number;
    const std::string_view line =
        trim(std::string_view(whole).substr(0, std::min(whole.find('#'), whole.find("//"))));
    const std::vector<std::string> cells = cells_of(line);
    if (cells.empty() || line.starts_with('%')) continue;
    std::optional<Numbers> row = numbers_of(cells);
    if (row) row->line = number;
    if (row && row->cells.size() > 1) {
      table.rows.push_back(*row);
    } else if (!table.rows.empty()) {
      throw InputError("{}:{}: expected a size and a probability, not '{}'", name, number, line);
    } else if (!row && cells.size() <= 3 &&
               std::isdigit(static_cast<unsigned char>(cells[0][0])) != 0) {
      throw InputError("{}:{}: '{}' holds something that is not a number", name, number, line);
    } else if (!row) {
      table.heading = lower(line);
    } else if (!row->cells.empty()) {
      mean = row;
    }
  }
  if (table.rows.empty()) throw InputError("{}: no lines of a size and a probability", name);
  if (mean && mean->cells[0] < table.rows[0].cells[0]) {
    throw InputError("{}:{}: this size has no probability", name, mean->line);
  }
  return table;
}

double unit_bytes(const Table& table, const std::string& name, std::string unit) {
  const std::vector<std::string> heading = words(table.heading, " \t,;|\"()[]_-");
  const auto names = [&](std::initializer_list<const char*> any) {
    return std::find_first_of(heading.begin(), heading.end(), any.begin(), any.end()) !=
           heading.end();
  };
  const bool packets = names({"packets", "pkts"});
  const bool bytes = names({"bytes"});
  if (unit.empty() && !bytes && names({"kb", "kib", "mb", "mib", "kbytes", "kilobytes", "bits"})) {
    throw InputError(
        "{}:{}: the heading '{}' names a unit other than bytes or packets; convert "
        "the sizes, or state the unit",
        name, table.rows[0].line, table.heading);
  }
  if (unit.empty() && packets != bytes) unit = packets ? "packets" : "bytes";
  if (unit.empty() && table.rows[0].cells.size() == 3) {
    throw InputError(
        "{}:{}: the unit is ambiguous: files with three columns come in bytes and in "
        "packets; state it with --unit, or with the key 'unit' in a scenario",
        name, table.rows[0].line);
  }
  return unit == "packets" ? kPacketBytes : 1;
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
  if (!row.grouped.empty()) {
    refuse(fmt::format("'{}' is ambiguous; write sizes without a thousands mark", row.grouped));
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
  const Table table = read_table(decode_text(bytes, name), name);
  const std::vector<Numbers>& rows = table.rows;
  for (size_t i = 0; i < rows.size(); ++i) check_row(rows[i], rows[i > 0 ? i - 1 : 0], name);

  const double end = rows.back().cells.back();
  const double whole = end > 1.001 || rows.back().percent_sign ? 100 : 1;
  if (std::abs(end / whole - 1) > 1e-6) {
    throw InputError("{}:{}: the distribution ends at {}, not at 1 or 100: {}", name,
                     rows.back().line, end,
                     end < whole ? "its tail is cut off" : "this is not a probability");
  }
  const double unit = unit_bytes(table, name, options.unit);
  Workload workload{.name = name, .steps = options.steps};
  for (const Numbers& row : rows) {
    workload.sizes.push_back(row.cells.front() * unit);
    workload.probabilities.push_back(row.cells.back() / end);
  }
  if (workload.mean_bytes() < 1) throw InputError("{}: the mean size is under a byte", name);
  return workload;
}

}  // namespace shortq
