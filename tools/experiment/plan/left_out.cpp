#include "experiment/plan/left_out.h"

#include <fmt/format.h>

namespace shortq {

Notes left_out_warnings(const Plan& plan, const Schedule& schedule,
                        const std::vector<Nanos>& started) {
  std::vector<int64_t> counts = schedule.staggered_out;
  // A closed loop is given more flows than it has time for.
  for (int number = 0; number < schedule.first_filler; ++number) {
    const Flow& flow = schedule.flows[number];
    if (!flow.follows && started[number] < 0) ++counts[flow.group];
  }
  Notes warnings;
  for (size_t group = 0; group < counts.size(); ++group) {
    if (counts[group] == 0) continue;
    warnings.push_back(fmt::format(
        "{} flows of '{}' are left out, since its stagger or jitter starts them after their end",
        counts[group], plan.traffic[group].name));
  }
  return warnings;
}

}  // namespace shortq
