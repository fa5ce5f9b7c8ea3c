// A guest's side of a user's module.
#pragma once

#include "experiment/plan/plan.h"

namespace shortq {

// Loads the .ko files in `folder` into this kernel, with the module's parameters, and lets modprobe
// find them. Throws InputError if the kernel refuses one, or if the algorithm has another name.
void load_module(const UserModule& module, const fs::path& folder);

}  // namespace shortq
