// The names by which a scenario, a list of flows or a program may call a host.
#pragma once

#include <optional>

#include "experiment/plan/plan.h"

namespace shortq {

// The number in a name such as "h3" or "h-03", without leading zeros. Empty for another stem's.
std::string number_after(std::string_view stem, std::string_view name);

// Each host has its own name. Unless some of those are like "h3", the hosts are also h0, h1, ...
class HostNames {
 public:
  explicit HostNames(const Network& network);

  // `name` is in lower case, here and below.
  std::optional<int> find(const std::string& name) const;
  // Throws InputError, which says what hosts there are.
  int at(const std::string& name) const;
  // The host's own name, or `name` itself if it is no host's.
  std::string own_name(const std::string& name) const;
  const std::map<std::string, int>& all() const { return hosts_; }

 private:
  const Network& network_;
  std::map<std::string, int> hosts_;
};

}  // namespace shortq
