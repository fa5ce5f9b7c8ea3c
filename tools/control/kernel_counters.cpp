#include "control/kernel_counters.h"

#include <sys/socket.h>

#include "util/files.h"
#include "util/text.h"

namespace shortq {

KernelCounters::KernelCounters(int family) {
  // These have a line of names and then a line of values, each after a label such as "TcpExt:".
  const std::vector<std::string> lines = words(
      read_file("/proc/thread-self/net/netstat") + read_file("/proc/thread-self/net/snmp"), "\n");
  for (size_t line = 0; line + 1 < lines.size(); line += 2) {
    const std::vector<std::string> names = words(lines[line], ": ");
    const std::vector<std::string> values = words(lines[line + 1], ": ");
    for (size_t i = 1; i < std::min(names.size(), values.size()); ++i) {
      if (values[i] != "0") values_[names[0] + names[i]] = std::stoll(values[i]);
    }
  }
  if (family != AF_INET6) return;
  const std::vector<std::string> pairs = words(read_file("/proc/thread-self/net/snmp6"));
  for (size_t i = 0; i + 1 < pairs.size(); i += 2) values_[pairs[i]] = std::stoll(pairs[i + 1]);
}

int64_t KernelCounters::sum(const std::vector<std::string>& names) const {
  int64_t total = 0;
  for (const std::string& name : names) {
    if (const auto found = values_.find(name); found != values_.end()) total += found->second;
  }
  return total;
}

}  // namespace shortq
