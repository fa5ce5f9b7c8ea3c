#include "backend/backend.h"

#include <sched.h>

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

std::unique_ptr<Backend> make_backend(const BackendOptions& options) {
  return make_guest_backend(options);
}

}  // namespace shortq
