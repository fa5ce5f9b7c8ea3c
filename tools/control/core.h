// The client of shortq_core, in the current network namespace.
#pragma once

#include "control/netlink.h"
#include "control/settings.h"

namespace shortq {

class Core : public Settings {
 public:
  // Throws NetlinkError if shortq_core is not loaded and cannot be.
  Core();
  // Whether shortq_core is loaded already.
  static bool loaded();

  std::vector<Item> items(const std::string& group) override;
  void store(const Item& item) override;
  std::vector<shortq_rule> rules() override;
  void insert_rule(const shortq_rule& rule) override;
  void delete_rule(uint32_t id) override;

 private:
  Message message(shortq_cmd command, int flags = 0) const;

  Netlink netlink_;
  int family_ = 0;
};

}  // namespace shortq
