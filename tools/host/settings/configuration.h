// All of a host's settings in one TOML file: parameters, rules, sysctls and switch ports.
#pragma once

#include <string>

namespace shortq {

constexpr const char* kSavedSettings = "/etc/shortq/shortq.toml";

// What differs from the defaults in this network namespace.
std::string save_configuration();

enum class Restore { kCheckOnly, kAllButPorts, kAll };

// Makes the namespace's settings those of the file. If the file is bad, or a step fails, nothing
// changes. An absent device gets a warning, and a sysctl that is not named stays as it is. `name`
// is for messages. If a module of ours cannot be loaded, it restores all else, keeps the default
// algorithm from before shortq in place of that module's, and then throws RunError.
void restore_configuration(std::string_view bytes, const std::string& name, Restore what);

// Until an interrupt, gives switch ports their settings as they appear. It reads the file anew.
void follow_configuration(const std::string& path);

}  // namespace shortq
