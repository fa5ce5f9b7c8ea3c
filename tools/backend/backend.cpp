#include "backend/backend.h"

#include <sched.h>

#include <set>

#include "scenario/plan_json.h"
#include "util/error.h"

namespace shortq {

std::vector<int> usable_cpus() {
  cpu_set_t allowed;
  checked(sched_getaffinity(0, sizeof allowed, &allowed), "sched_getaffinity");
  std::vector<int> cpus;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) cpus.push_back(cpu);
  }
  return cpus;
}

std::vector<const Plan*> distinct_settings(const std::vector<const Plan*>& plans) {
  std::set<std::string> seen;
  std::vector<const Plan*> distinct;
  for (const Plan* plan : plans) {
    Plan settings{.tcp = plan->tcp, .scheme = plan->scheme};
    for (const Traffic& traffic : plan->traffic) settings.traffic.push_back({.cc = traffic.cc});
    if (seen.insert(plan_digest(settings)).second) distinct.push_back(plan);
  }
  return distinct;
}

void Backend::check_fit(const Plan& plan) const {
  if (plan.network.loss > 0) throw InputError("network.loss needs the lab, with its fast engine");
}

}  // namespace shortq
