// What a plan changes on each of its hosts, and what it reads from them.
#pragma once

#include "experiment/plan/plan.h"
#include "experiment/records/records.h"
#include "uapi/shortq.h"
#include "util/undo.h"

namespace shortq {

class HostSetup {
 public:
  // Loads the plan's algorithms and checks its settings. An InputError gives the scenario's line.
  explicit HostSetup(const Plan& plan);

  // In the current namespace, which is `host`'s; -1 is any that no [[host]] names. With `undo`,
  // this object's end takes it back, as it always does what was changed for the whole kernel.
  void apply(int host, bool undo);
  void describe(Records& records, const std::string& device) const;

 private:
  void set_module_parameter(const Setting& setting);
  void set_sysctl(const Setting& setting, bool undo);
  void add_iperf3_rules(bool undo);

  const Plan& plan_;
  std::vector<Setting> params_, legacy_params_, module_params_, sysctls_;
  std::vector<shortq_rule> rules_;
  Undo undo_;
};

using Counters = std::map<std::string, int64_t>;

// Makes the current namespace ignore what the machine's operator has set.
void stop_inheriting_parameters();

// Adds the counters of the current namespace to `sums`.
void add_host_counters(Counters& sums);

}  // namespace shortq
