// Builds a user's kernel module, outside its folder and once for each source and kernel.
#pragma once

#include "experiment/plan/plan.h"

namespace shortq {

// Puts the module's .ko files into `into`. `headers` is the kernel's build directory. Throws
// InputError, with the compiler's messages, if it does not build.
void build_module(const UserModule& module, const fs::path& headers, bool for_lab,
                  const fs::path& into);

}  // namespace shortq
