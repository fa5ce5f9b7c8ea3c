// Parameters, counters and rules, wherever they are kept: in the modules or in BPF maps.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "uapi/shortq.h"

namespace shortq {

// A parameter or a counter.
struct Item {
  std::string group, name, help;
  shortq_unit unit = SHORTQ_UNIT_COUNTER;
  uint64_t value = 0, default_value = 0, min = 0, max = 0;
  std::vector<std::string> choices;
  std::vector<shortq_prefix> prefixes;

  std::string key() const { return group + "." + name; }
  bool is_counter() const { return unit == SHORTQ_UNIT_COUNTER; }
  bool is_default() const { return value == default_value && prefixes.empty(); }
  std::string format(uint64_t number) const;
  std::string text() const;
  std::string range() const;
  // Takes what text() gives, or "default". Throws InputError.
  void assign(std::string_view text);
};

class Settings {
 public:
  virtual ~Settings() = default;

  // All groups that are loaded, or one, which is loaded if need be. Empty if there is none.
  virtual std::vector<Item> items(const std::string& group) = 0;
  virtual void store(const Item& item) = 0;
  // In order of id.
  virtual std::vector<shortq_rule> rules() = 0;
  virtual void insert_rule(const shortq_rule& rule) = 0;
  virtual void delete_rule(uint32_t id) = 0;

  // Finds "group.name", or throws InputError with the nearest one.
  Item parameter(const std::string& key);
  // A rule with the id 0 goes after all others. Returns its id.
  uint32_t add_rule(shortq_rule rule);
};

// Those of the current network namespace. Throws RunError if neither kind can be had.
std::unique_ptr<Settings> open_settings();
// Whether open_settings() would have nothing to load first.
bool settings_loaded();
// Every parameter and counter, or none if that would load something.
inline std::vector<Item> loaded_items() {
  return settings_loaded() ? open_settings()->items("") : std::vector<Item>();
}

}  // namespace shortq
