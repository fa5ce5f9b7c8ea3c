#include "control/core.h"

#include <linux/genetlink.h>

#include <algorithm>
#include <cmath>

#include "control/address.h"
#include "util/files.h"
#include "util/text.h"
#include "util/units.h"

namespace shortq {
namespace {

Item read_item(const Attributes& attributes) {
  Item item{.group = attributes.string(SHORTQ_A_GROUP),
            .name = attributes.string(SHORTQ_A_NAME),
            .help = attributes.string(SHORTQ_A_HELP),
            .unit = static_cast<shortq_unit>(attributes.u32(SHORTQ_A_UNIT)),
            .value = attributes.u64(SHORTQ_A_VALUE),
            .standard = attributes.u64(SHORTQ_A_DEFAULT),
            .min = attributes.u64(SHORTQ_A_MIN),
            .max = attributes.u64(SHORTQ_A_MAX),
            .choices = words(attributes.string(SHORTQ_A_CHOICES), "|")};
  for (std::string_view rest = attributes.bytes(SHORTQ_A_PREFIXES);
       rest.size() >= sizeof(shortq_prefix); rest.remove_prefix(sizeof(shortq_prefix))) {
    item.prefixes.push_back(from_bytes<shortq_prefix>(rest));
  }
  return item;
}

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
  // The papers give gains as fractions, such as 1/16.
  const std::vector<std::string> parts = split(text, '/');
  const std::optional<double> number = to_number(parts[0]);
  const std::optional<double> divisor = parts.size() == 2 ? to_number(parts[1]) : 1;
  if (!number || !divisor || *divisor == 0 || parts.size() > 2) {
    throw InputError("'{}' is not a number", text);
  }
  const double value = *number / *divisor;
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
      return "any";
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
  value = standard;
  if (given == "default" || (unit == SHORTQ_UNIT_PREFIXES && given == "any")) return;
  if (unit == SHORTQ_UNIT_PREFIXES) {
    for (const std::string& word : split(given, ',')) prefixes.push_back(parse_prefix(word));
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

Item Core::parameter(const std::string& key) {
  std::vector<std::string> known;
  for (const Item& item : items(key.substr(0, key.find('.')))) {
    if (item.key() == key && item.is_counter()) throw InputError("{} is a counter", key);
    if (item.key() == key) return item;
    if (!item.is_counter()) known.push_back(item.key());
  }
  if (known.empty()) throw InputError("{}: no module has this group of parameters", key);
  throw InputError("unknown parameter '{}'; the nearest known one is '{}'", key,
                   nearest(key, known));
}

Attributes core_attributes(std::string_view payload) {
  return Attributes(payload, GENL_HDRLEN);
}

bool Core::loaded() {
  return fs::exists("/sys/module/shortq_core");
}

Core::Core() : netlink_(NETLINK_GENERIC) {
  Message lookup(GENL_ID_CTRL, 0, bytes_of(genlmsghdr{.cmd = CTRL_CMD_GETFAMILY, .version = 1}));
  lookup.put_string(CTRL_ATTR_FAMILY_NAME, SHORTQ_GENL_NAME);
  try {
    netlink_.request(lookup, "shortq_core", [&](std::string_view payload) {
      family_ = from_bytes<uint16_t>(core_attributes(payload).bytes(CTRL_ATTR_FAMILY_ID));
    });
  } catch (const NetlinkError& error) {
    if (error.code != ENOENT) throw;
    throw NetlinkError(ENOENT,
                       "the module shortq_core is not installed for this kernel; install it, or "
                       "try the command in the lab with 'shortq exec --'");
  }
}

Message Core::message(shortq_cmd command, int flags) const {
  return {
      family_, flags,
      bytes_of(genlmsghdr{.cmd = static_cast<uint8_t>(command), .version = SHORTQ_GENL_VERSION})};
}

std::vector<Item> Core::items(const std::string& group) {
  std::vector<Item> found;
  if (group.size() > SHORTQ_NAME_MAX) return found;
  Message get = message(SHORTQ_CMD_GET, NLM_F_DUMP);
  if (!group.empty()) get.put_string(SHORTQ_A_GROUP, group);
  try {
    netlink_.request(get, "reading parameters", [&](std::string_view payload) {
      found.push_back(read_item(core_attributes(payload)));
    });
  } catch (const NetlinkError& error) {
    if (error.code != ENOENT) throw;
  }
  return found;
}

void Core::store(const Item& item) {
  Message set = message(SHORTQ_CMD_SET);
  set.put_string(SHORTQ_A_GROUP, item.group).put_string(SHORTQ_A_NAME, item.name);
  if (item.unit == SHORTQ_UNIT_PREFIXES) {
    set.put_bytes(SHORTQ_A_PREFIXES, {reinterpret_cast<const char*>(item.prefixes.data()),
                                      item.prefixes.size() * sizeof(shortq_prefix)});
  } else {
    set.put_u64(SHORTQ_A_VALUE, item.value);
  }
  netlink_.request(set, item.key());
}

}  // namespace shortq
