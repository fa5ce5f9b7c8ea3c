#include "control/settings.h"

#include <algorithm>
#include <cmath>

#include "control/address.h"
#include "control/sockets.h"
#include "util/error.h"
#include "util/text.h"
#include "util/units.h"

namespace shortq {
namespace {

// Leaves room to put a rule between two others.
constexpr uint32_t kRuleIdStep = 10;

double parse_choice(const Item& item, std::string text) {
  if (text == "true") text = "on";
  if (text == "false") text = "off";
  const auto found = std::find(item.choices.begin(), item.choices.end(), text);
  if (found == item.choices.end()) throw InputError("'{}' is not one of {}", text, item.range());
  return static_cast<double>(found - item.choices.begin());
}

double parse_value(const Item& item, const std::string& text) {
  switch (item.unit) {
    case SHORTQ_UNIT_NS:
      return static_cast<double>(parse_time(text));
    case SHORTQ_UNIT_BPS:
      return parse_rate(text);
    case SHORTQ_UNIT_BYTES:
      return static_cast<double>(parse_size(text));
    case SHORTQ_UNIT_CHOICE:
      return parse_choice(item, text);
    default:
      break;
  }
  const std::optional<double> number = to_fraction(text);
  if (!number) throw InputError("'{}' is not a number", text);
  const double value = *number;
  if (item.unit == SHORTQ_UNIT_PPM) return std::round(value * 1e6);
  if (value != std::round(value)) throw InputError("'{}' is not a whole number", text);
  return value;
}

}  // namespace

std::string Item::format(uint64_t number) const {
  switch (unit) {
    case SHORTQ_UNIT_PPM:
      return fmt::format("{}", static_cast<double>(number) / 1e6);
    case SHORTQ_UNIT_NS:
      return format_time(static_cast<Nanos>(number));
    case SHORTQ_UNIT_BPS:
      return format_rate(static_cast<double>(number));
    case SHORTQ_UNIT_BYTES:
      return fmt::format("{}B", number);
    case SHORTQ_UNIT_CHOICE:
      return choices.at(number);
    case SHORTQ_UNIT_PREFIXES:
      return "local";
    default:
      return std::to_string(number);
  }
}

std::string Item::text() const {
  std::string list;
  for (const shortq_prefix& prefix : prefixes) list += "," + format_prefix(prefix);
  return list.empty() ? format(value) : list.substr(1);
}

std::string Item::range() const {
  if (unit == SHORTQ_UNIT_PREFIXES) return "prefixes";
  if (unit == SHORTQ_UNIT_CHOICE) return fmt::format("{}", fmt::join(choices, ", "));
  return format(min) + " to " + format(max);
}

void Item::assign(std::string_view text) try {
  const std::string given = lower(trim(text));
  prefixes.clear();
  value = default_value;
  if (given == "default" || (unit == SHORTQ_UNIT_PREFIXES && given == "local")) return;
  if (unit == SHORTQ_UNIT_PREFIXES) {
    for (const std::string& word : split(given == "any" ? "::/0" : given, ','))
      prefixes.push_back(parse_prefix(word));
    if (prefixes.size() > SHORTQ_PREFIXES_MAX) {
      throw InputError("the limit is {} prefixes", SHORTQ_PREFIXES_MAX);
    }
    return;
  }
  const double number = parse_value(*this, given);
  if (number < static_cast<double>(min) || number > static_cast<double>(max)) {
    throw InputError("{} is out of range; it must be from {}", text, range());
  }
  value = static_cast<uint64_t>(number);
} catch (const InputError& error) {
  throw InputError("{}: {}", key(), error.what());
}

Item Settings::parameter(const std::string& key) {
  std::vector<std::string> known;
  const size_t dot = key.find('.');
  for (const Item& item : items(key.substr(0, dot))) {
    const bool named = item.name == key.substr(dot + 1);
    if (named && item.is_counter()) throw InputError("{} is a counter", key);
    if (named) return item;
    if (!item.is_counter()) known.push_back(item.key());
  }
  if (known.empty()) throw InputError("{}: no module has this group of parameters", key);
  throw InputError("unknown parameter '{}'; the nearest known one is '{}'", key,
                   nearest(key, known));
}

uint32_t Settings::add_rule(shortq_rule rule) {
  if (rule.algorithm[0] != 0) check_algorithm(rule.algorithm);
  if (rule.id == 0) {
    const std::vector<shortq_rule> present = rules();
    rule.id = (present.empty() ? 0 : present.back().id) + kRuleIdStep;
  }
  insert_rule(rule);
  return rule.id;
}

}  // namespace shortq
