// What a plan changes on each of its hosts, and what it reads from them.
#pragma once

#include <functional>

#include "results/records.h"
#include "scenario/plan.h"

namespace shortq {

class HostSetup {
 public:
  // Loads the plan's algorithms and checks its settings. An InputError gives the scenario's line.
  explicit HostSetup(const Plan& plan);
  HostSetup(const HostSetup&) = delete;
  HostSetup& operator=(const HostSetup&) = delete;
  // Puts back what was changed for the whole kernel, or by apply() with `undo`.
  ~HostSetup();

  // In the current namespace.
  void apply(bool undo);
  void describe(Records& records, const std::string& device) const;
  // Adds `sign` times this namespace's counters.
  void count(Records& records, int sign) const;

 private:
  void set_module_parameter(const Setting& setting);
  void set_sysctl(const Setting& setting, bool undo);
  void add_iperf3_rules(bool undo);

  const Plan& plan_;
  std::vector<Setting> params_, module_params_, sysctls_;
  std::vector<std::function<void()>> undo_;
};

}  // namespace shortq
