#include "experiment/run/cpu_load.h"

#include <algorithm>

#include "util/files.h"
#include "util/text.h"

namespace shortq {

CpuLoad::CpuLoad() {
  for (const std::string& line : split(read_file("/proc/stat"), '\n')) {
    // cpuN user nice system idle iowait irq softirq steal
    const std::vector<std::string> fields = words(line);
    if (fields.size() < 9 || !line.starts_with("cpu") || fields[0] == "cpu") continue;
    Ticks& ticks = cpus_.emplace_back(Ticks{.idle = std::stoll(fields[4]) + std::stoll(fields[5])});
    for (size_t i = 1; i < 9; ++i) ticks.all += std::stoll(fields[i]);
  }
}

double CpuLoad::busiest() const {
  const CpuLoad now;
  double most = 0;
  for (size_t i = 0; i < std::min(cpus_.size(), now.cpus_.size()); ++i) {
    const auto all = static_cast<double>(now.cpus_[i].all - cpus_[i].all);
    const auto idle = static_cast<double>(now.cpus_[i].idle - cpus_[i].idle);
    if (all > 0) most = std::max(most, 1 - idle / all);
  }
  return most;
}

}  // namespace shortq
