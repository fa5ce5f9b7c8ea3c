// Takes back all that shortq has set on this machine, in every network namespace.
#pragma once

#include <string>

#include "util/files.h"

namespace shortq {

struct RollbackOptions {
  std::string algorithm;  // the default where the earlier one is not known; may be empty
  fs::path saved_settings;
  bool dry_run = false;
};

// Prints each step. The steps are found from what is set now, so it can be repeated, and resumed
// after an interrupt. One that fails does not stop the rest. Returns whether all succeeded.
// Throws InputError, before any step, if it would have to guess a default algorithm.
bool roll_back(const RollbackOptions& options);

}  // namespace shortq
