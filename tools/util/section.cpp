#include "util/section.h"

#include <algorithm>

#include "util/text.h"

namespace shortq {
namespace {

// Dotted keys nest without the parser's own limit, and tables are freed by recursion.
constexpr ptrdiff_t kMaxKeyDepth = 64;

void collect_leaves(const toml::node& node, const std::string& key, std::vector<Value>& leaves) {
  if (!node.is_table()) {
    leaves.emplace_back(&node, key);
    return;
  }
  for (const auto& [name, child] : *node.as_table()) {
    collect_leaves(child, key.empty() ? std::string(name) : key + "." + std::string(name), leaves);
  }
}

// The place of the last character of the string that opens at `at`. If it does not close, the
// parser stops there too.
size_t string_end(std::string_view text, size_t at) {
  const char quote = text[at];
  const std::string mark(text.substr(at, 3) == std::string(3, quote) ? 3 : 1, quote);
  for (at += mark.size(); at < text.size(); ++at) {
    if (quote == '"' && text[at] == '\\') {
      ++at;
    } else if (text.substr(at, mark.size()) == mark) {
      // A long string's own quotes may stand just before its closing ones.
      return mark.size() == 1 ? at : std::min(text.find_first_not_of(quote, at), text.size()) - 1;
    }
  }
  return text.size();
}

void check_key_depth(std::string_view text, const std::string& name) {
  ptrdiff_t dots = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"' || text[at] == '\'') {
      at = string_end(text, at);
    } else if (text[at] == '#') {
      at = std::min(text.find('\n', at), text.size()) - 1;
    } else if (text[at] == ',' || text[at] == '=' || text[at] == '\n') {
      dots = 0;
    } else if (text[at] == '.' && ++dots > kMaxKeyDepth) {
      throw InputError("{}:{}: a key is nested more than {} deep", name,
                       std::ranges::count(text.substr(0, at), '\n') + 1, kMaxKeyDepth);
    }
  }
}

}  // namespace

toml::table parse_toml(std::string_view bytes, const std::string& name) {
  const std::string text = decode_text(bytes, name);
  check_key_depth(text, name);
  try {
    return toml::parse(text, name);
  } catch (const toml::parse_error& error) {
    const std::vector<std::string> lines = split(text, '\n');
    const size_t line = std::clamp<size_t>(error.source().begin.line, 1, lines.size());
    throw InputError("{}:{}: {}\n  {}", name, line, error.description(),
                     lines[line - 1].substr(0, 200));
  }
}

std::string Value::origin() const {
  const toml::source_region& source = node_->source();
  const std::string file = source.path ? *source.path : "scenario";
  // A value from the command line has its option for a file.
  return file.starts_with("--") ? file : fmt::format("{}:{}", file, source.begin.line);
}

void Value::fail(const std::string& cause) const {
  throw InputError("{}: {}{}", origin(), key_.empty() ? "" : key_ + ": ", cause);
}

std::string Value::text() const {
  if (!node_->is_string()) fail("expected text in quotes");
  return node_->as_string()->get();
}

std::string Value::spelled() const {
  if (node_->is_integer()) return std::to_string(node_->as_integer()->get());
  if (node_->is_floating_point()) return fmt::format("{}", node_->as_floating_point()->get());
  if (node_->is_boolean()) return flag() ? "true" : "false";
  if (node_->is_string()) return text();
  std::vector<std::string> parts;
  if (node_->is_table()) {
    for (const Value& leaf : leaves()) parts.push_back(leaf.key() + ":" + leaf.spelled());
  } else if (node_->is_array()) {
    for (const Value& item : list()) parts.push_back(item.spelled());
  } else {
    fail("expected a number or text, not a date");
  }
  return fmt::format("{}", fmt::join(parts, ","));
}

std::string Value::choice(const std::vector<std::string>& choices) const {
  std::string given = lower(trim(spelled()));
  if (std::find(choices.begin(), choices.end(), given) == choices.end()) {
    fail(fmt::format("'{}' is not one of {}", spelled(), fmt::join(choices, ", ")));
  }
  return given;
}

bool Value::flag() const {
  if (node_->is_boolean()) return node_->as_boolean()->get();
  const std::string given = choice({"true", "false", "on", "off"});
  return given == "true" || given == "on";
}

double Value::number(double low, double high) const {
  const std::optional<double> value = to_number(trim(spelled()));
  if (!value || node_->is_array()) fail(fmt::format("'{}' is not a number", spelled()));
  if (*value < low || *value > high) {
    fail(fmt::format("{} is out of range; it must be from {} to {}", *value, low, high));
  }
  return *value;
}

int Value::integer(int low, int high) const {
  const double value = number(low, high);
  if (value != static_cast<int>(value)) fail(fmt::format("{} is not a whole number", value));
  return static_cast<int>(value);
}

double Value::rate() const {
  const std::string given = spelled();
  const double value = located(*this, [&] { return parse_rate(given); });
  if (value < 1e5 || value > 2e12) fail("a rate must be from 100Kbit to 2000Gbit");
  return value;
}

Nanos Value::time(Nanos low) const {
  const std::string given = spelled();
  const Nanos value = located(*this, [&] { return parse_time(given); });
  if (value < low || value > 86400 * kSecond) {
    fail(fmt::format("the time must be from {} to a day", format_time(low)));
  }
  return value;
}

int64_t Value::size(int64_t packet_bytes, int64_t low, int64_t high) const {
  const std::string given = spelled();
  const int64_t value = located(*this, [&] { return parse_size(given, packet_bytes); });
  if (value < low || value > high) fail(fmt::format("it must be from {} to {} bytes", low, high));
  return value;
}

std::vector<Value> Value::list() const {
  if (!node_->is_array()) fail("expected a list in brackets");
  std::vector<Value> items;
  for (const toml::node& item : *node_->as_array()) items.emplace_back(&item, key_);
  return items;
}

std::vector<Value> Value::leaves() const {
  if (!node_->is_table()) fail("expected a table");
  std::vector<Value> found;
  collect_leaves(*node_, "", found);
  return found;
}

Section::Section(const Value& table, std::string path, std::vector<std::string> known,
                 Overrides* overrides)
    : table_(table), path_(std::move(path)), overrides_(overrides) {
  const auto check = [&](const std::string& key, const toml::node* node) {
    if (std::find(known.begin(), known.end(), key) != known.end()) return;
    Value(node, "").fail(fmt::format("unknown key '{}'{}; the nearest known one is '{}'", key,
                                     path_.empty() ? "" : " in " + path_, nearest(key, known)));
  };
  if (table_ && !table_.node().is_table()) table_.fail("expected a table");
  if (table_) {
    for (const auto& [key, node] : *table_.node().as_table()) check(std::string(key), &node);
  }
  if (overrides_ == nullptr) return;
  for (const auto& [key, node] : overrides_->values) {
    if (key.starts_with(full(""))) check(split(key.substr(full("").size()), '.')[0], node);
  }
}

std::string Section::full(const std::string& key) const {
  return path_.empty() ? key : path_ + "." + key;
}

Value Section::operator[](const std::string& key) const {
  if (overrides_ != nullptr && overrides_->values.contains(full(key))) {
    overrides_->used.insert(full(key));
    return {overrides_->values.at(full(key)), key};
  }
  return {table_ ? table_.node().as_table()->get(key) : nullptr, key};
}

Value Section::require(const std::string& key) const {
  Value value = (*this)[key];
  if (!value) fail(fmt::format("the key '{}' is missing", key));
  return value;
}

Section Section::section(const std::string& key, std::vector<std::string> known,
                         bool as_empty) const {
  return {as_empty ? Value(nullptr, key) : (*this)[key], full(key), std::move(known), overrides_};
}

std::vector<Section> Section::sections(const std::string& key,
                                       const std::vector<std::string>& known) const {
  const Value tables = (*this)[key];
  std::vector<Section> found;
  if (!tables) return found;
  if (!tables.node().is_array()) tables.fail(fmt::format("write each as [[{}]]", key));
  for (const Value& table : tables.list()) {
    const toml::node* name = table.node().at_path("name").node();
    const std::string label = name ? Value(name, "name").spelled() : std::to_string(found.size());
    found.emplace_back(table, full(key) + "." + label, known, overrides_);
  }
  return found;
}

std::vector<Value> Section::settings(const std::string& key) const {
  const Value table = (*this)[key];
  std::vector<Value> found = table ? table.leaves() : std::vector<Value>();
  if (overrides_ == nullptr) return found;
  const std::string prefix = full(key) + ".";
  for (const auto& [path, node] : overrides_->values) {
    if (!path.starts_with(prefix)) continue;
    const std::string name = path.substr(prefix.size());
    overrides_->used.insert(path);
    std::erase_if(found, [&](const Value& value) { return value.key() == name; });
    found.emplace_back(node, name);
  }
  return found;
}

void Section::forbid(const std::vector<std::string>& keys, const std::string& what) const {
  for (const std::string& key : keys) {
    if (const Value value = (*this)[key]) value.fail("this key does not apply to " + what);
  }
}

void Section::fail(const std::string& cause) const {
  if (table_) table_.fail(cause);
  throw InputError("{}: {}", path_, cause);
}

}  // namespace shortq
