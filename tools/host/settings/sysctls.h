// The sysctls that doctor and the deployment guide prescribe, as saved settings hold them.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace shortq {

std::vector<std::string> kept_sysctls();
// Those of them that are not as the kernel sets them by itself.
std::map<std::string, std::string> changed_sysctls();

}  // namespace shortq
