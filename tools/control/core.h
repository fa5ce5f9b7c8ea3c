// The client of shortq_core, in the current network namespace.
#pragma once

#include <string>
#include <vector>

#include "control/netlink.h"
#include "uapi/shortq.h"

namespace shortq {

// A parameter or a counter.
struct Item {
  std::string group, name, help;
  shortq_unit unit = SHORTQ_UNIT_COUNTER;
  uint64_t value = 0, standard = 0, min = 0, max = 0;
  std::vector<std::string> choices;
  std::vector<shortq_prefix> prefixes;

  std::string key() const { return group + "." + name; }
  bool is_counter() const { return unit == SHORTQ_UNIT_COUNTER; }
  bool is_default() const { return value == standard && prefixes.empty(); }
  std::string format(uint64_t number) const;
  std::string text() const;
  std::string range() const;
  // Takes what text() gives, or "default". Throws InputError.
  void assign(std::string_view text);
};

class Core {
 public:
  // Throws NetlinkError if shortq_core is not loaded and cannot be.
  Core();
  // Whether shortq_core is loaded already.
  static bool loaded();

  // All groups that are loaded, or one, which is loaded if need be. Empty if there is none.
  std::vector<Item> items(const std::string& group = "");
  // Finds "group.name", or throws InputError with the nearest one.
  Item parameter(const std::string& key);
  void store(const Item& item);

  Message message(shortq_cmd command, int flags = 0) const;
  Netlink& netlink() { return netlink_; }

 private:
  Netlink netlink_;
  int family_ = 0;
};

// The attributes of a reply from shortq_core.
Attributes core_attributes(std::string_view payload);

}  // namespace shortq
