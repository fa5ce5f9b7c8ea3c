#include "util/csv.h"

#include <csv.h>

#include <algorithm>
#include <cstring>

namespace shortq {

std::vector<std::string> csv_cells(std::string_view row, char separator) {
  std::vector<std::string> cells;
  cells.reserve(std::ranges::count(row, separator) + 1);
  const auto add = [](void* cell, size_t size, void* to) {
    static_cast<decltype(cells)*>(to)->emplace_back(
        std::string_view(static_cast<char*>(cell), size));
  };
  csv_parser parser{};
  csv_init(&parser, 0);
  csv_set_delim(&parser, separator);
  csv_parse(&parser, row.data(), row.size(), add, nullptr, &cells);
  csv_fini(&parser, add, nullptr, &cells);
  csv_free(&parser);
  return cells;
}

std::string csv_text(std::string_view text) {
  const size_t first = text.find_first_not_of(' ');
  const bool formula =
      first != std::string_view::npos && std::strchr("=+-@", text[first]) != nullptr;
  const std::string cell = (formula ? "'" : "") + std::string(text);
  std::string quoted(2 * cell.size() + 2, 0);
  quoted.resize(csv_write(quoted.data(), quoted.size(), cell.data(), cell.size()));
  return quoted;
}

}  // namespace shortq
