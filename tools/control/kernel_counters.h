// The IP and TCP counters of the current network namespace, by the names that nstat gives them.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace shortq {

class KernelCounters {
 public:
  // IPv6's own are read only if `family` is AF_INET6.
  explicit KernelCounters(int family);

  // A counter that this kernel lacks is 0.
  int64_t sum(const std::vector<std::string>& names) const;

 private:
  std::map<std::string, int64_t> values_;
};

}  // namespace shortq
