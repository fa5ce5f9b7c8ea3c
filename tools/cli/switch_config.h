#pragma once

#include "cli/command.h"

namespace shortq::switch_config_cli {

// Puts "config" under the command "switch".
void add_to(Command& parent);

}  // namespace shortq::switch_config_cli
