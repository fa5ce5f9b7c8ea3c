// Where a plan runs.
#pragma once

#include <memory>

#include "experiment/plan/plan.h"
#include "experiment/records/records.h"
#include "util/digests.h"
#include "util/error.h"
#include "util/progress.h"

namespace shortq {

struct BackendOptions {
  std::string name = "lab";
  std::string kernel;
  std::string engine;  // the lab's: "fast", which empty means too, or "namespaces"
  fs::path inventory;
};

// A kernel that had a user's module has failed. That says nothing about runs without the module.
class ModuleFault : public RunError {
 public:
  using RunError::RunError;
};

// In Backend::build_of(), the name of what tells kinds of guest, engines and testbeds apart.
constexpr const char* kBackendKey = "the backend";

class Backend {
 public:
  virtual ~Backend() = default;

  // Throws InputError if the plan asks for what this backend does not have.
  virtual void check_fit(const Plan& plan) const;
  // Checks what needs a kernel, before any run starts. Throws InputError or, if all input is sound,
  // ModuleFault.
  virtual void check(const std::vector<const Plan*>& plans) = 0;
  // `slot` tells apart the runs that are under way at once. `progress` gets the share that is done.
  virtual Records run(const Plan& plan, int slot, const Progress& progress) = 0;
  // Runs in real time would disturb each other.
  virtual bool runs_in_parallel() const { return false; }
  // All that a run depends on beside its plan: the backend, shortq, the kernel, and the modules and
  // programs that this plan uses. The plan must fit.
  virtual Digests build_of(const Plan& plan) = 0;
};

std::unique_ptr<Backend> make_backend(const BackendOptions& options);
// What make_backend() chooses from. The first is in guest/, and the others are in agent/.
std::unique_ptr<Backend> make_guest_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_native_backend();
std::unique_ptr<Backend> make_ssh_backend(const fs::path& inventory);

// What a run is kept by. It starts with the plan's digest. `build` is from Backend::build_of().
std::string run_digest(const Plan& plan, const Digests& build);

// Throws InputError if the plan needs the lab's own network.
void check_fit_without_lab_net(const Plan& plan);
// Of a plan's algorithms, parameters and sysctls.
std::string settings_digest(const Plan& plan);
// One plan for each such digest.
std::vector<const Plan*> distinct_settings(const std::vector<const Plan*>& plans);
// The CPUs that this process may use.
std::vector<int> usable_cpus();

}  // namespace shortq
