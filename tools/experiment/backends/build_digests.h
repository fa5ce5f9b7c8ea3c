// Digests of the code that a run uses: shortq's own, the kernel's modules, and the user's programs.
#pragma once

#include <functional>
#include <set>

#include "experiment/plan/plan.h"
#include "util/digests.h"

namespace shortq {

// Of the sources that do a run and sum it up. The program's file would not serve, since it also
// changes with the BPF form of each algorithm.
std::string own_source_digest();

// The names that the modules of the plan's algorithms, parameters and switch features may have.
std::set<std::string> modules_named_by(const Plan& plan);
// Of the modules in `folder`, which has a modules.dep, those that are `used` and all that they
// need.
Digests installed_modules(const fs::path& folder,
                          const std::function<bool(const std::string& name)>& used);
// The same for modules in the running kernel, which may be other than those that are installed.
Digests loaded_modules(const std::set<std::string>& names);

// Of the programs and files that the plan's command lines name. What those read is not seen.
Digests named_programs(const Plan& plan);

}  // namespace shortq
