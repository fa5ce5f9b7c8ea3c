// All of a host's settings in one TOML file: parameters, rules and switch ports.
#pragma once

#include <string>

namespace shortq {

// What differs from the defaults in this network namespace.
std::string save_configuration();

// Makes the namespace's settings those of the file. If the file is bad, or a step fails, nothing
// changes. With `check_only` it stops after checking. `name` is for messages.
void restore_configuration(std::string_view bytes, const std::string& name, bool check_only);

}  // namespace shortq
