// The source of a user's kernel module.
#pragma once

#include "experiment/plan/plan.h"

namespace shortq {

// The contents of each file that a build may read, by its path within `directory`. What an earlier
// build or a run has left there is not among them. Throws InputError if it is no module's folder.
std::map<std::string, std::string> read_module_source(const fs::path& directory);
std::string source_digest(const std::map<std::string, std::string>& source);
// With its directory and digest.
UserModule find_module(const fs::path& directory);

}  // namespace shortq
