#include "util/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

#include <boost/locale/encoding_utf.hpp>

#include "util/error.h"

namespace shortq {
namespace {

using namespace std::string_view_literals;

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replace = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view name) {
  namespace conv = boost::locale::conv;
  try {
    conv::utf_to_utf<char>(bytes.begin(), bytes.end(), conv::stop);
    if (bytes.find('\0') != std::string::npos) throw conv::conversion_error();
  } catch (const conv::conversion_error&) {
    throw InputError("{}: this is not text in UTF-8; save it in that encoding", name);
  }
  if (bytes.ends_with('\x1a')) bytes.remove_suffix(1);  // DOS's end of file

  std::string text;
  for (std::string_view rest = bytes; !rest.empty();) {
    size_t used = 1;
    if (rest.starts_with("\ufeff")) {
      used = 3;
    } else if (rest.starts_with("\u00a0")) {
      text += ' ';
      used = 2;
    } else if (!rest.starts_with("\r\n")) {
      text += rest[0] == '\r' ? '\n' : rest[0];
    }
    rest.remove_prefix(used);
  }
  return text;
}

std::string_view trim(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (size_t at = 0; at <= text.size();) {
    const size_t end = std::min(text.find(separator, at), text.size());
    parts.emplace_back(text.substr(at, end - at));
    at = end + 1;
  }
  return parts;
}

std::vector<std::string> words(std::string_view text, std::string_view separators) {
  std::array<bool, 256> table{};
  for (const unsigned char separator : separators) table[separator] = true;
  const auto separates = [&](unsigned char letter) { return table[letter]; };
  std::vector<std::string> parts;
  for (const char* at = text.begin();
       (at = std::find_if_not(at, text.end(), separates)) != text.end();)
    at += parts.emplace_back(at, std::find_if(at, text.end(), separates)).size();
  return parts;
}

std::string last_lines(std::string_view text, size_t count) {
  const std::vector<std::string> lines = words(text, "\r\n");
  const auto kept = static_cast<ptrdiff_t>(std::min(count, lines.size()));
  return fmt::format("{}", fmt::join(lines.end() - kept, lines.end(), "\n"));
}

std::optional<double> to_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<double> to_fraction(std::string_view text) {
  const size_t slash = text.find('/');
  const std::optional<double> top = to_number(text.substr(0, slash));
  const std::optional<double> bottom =
      slash == std::string_view::npos ? 1 : to_number(text.substr(slash + 1));
  if (!top || !bottom || !std::isfinite(*top / *bottom)) return std::nullopt;
  return *top / *bottom;
}

std::string nearest(std::string_view word, const std::vector<std::string>& known) {
  const std::string wanted = lower(word.substr(0, 100));
  const auto best = std::min_element(known.begin(), known.end(), [&](auto& a, auto& b) {
    return edit_distance(wanted, a) < edit_distance(wanted, b);
  });
  return best == known.end() ? "" : *best;
}

std::string shell_quote(std::string_view word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || "_-+=/.,:@%"sv.find(static_cast<char>(c)) != std::string::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), plain)) return std::string(word);
  return fmt::format("'{}'", fmt::join(split(word, '\''), "'\\''"));
}

std::string shell_line(const std::vector<std::string>& argv) {
  std::string line;
  for (const std::string& word : argv) line += (line.empty() ? "" : " ") + shell_quote(word);
  return line;
}

size_t display_width(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

std::string format_table(const std::vector<std::vector<std::string>>& rows, size_t text_columns) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], display_width(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - display_width(row[i]), ' ');
      text += (i < text_columns ? row[i] + padding : padding + row[i]) + "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace shortq
