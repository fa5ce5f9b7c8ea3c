// The sysctls that doctor and the deployment guide prescribe, as saved settings hold them.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace shortq {

constexpr const char* kDefaultAlgorithm = "net.ipv4.tcp_congestion_control";
constexpr const char* kAllowedAlgorithms = "net.ipv4.tcp_allowed_congestion_control";

std::vector<std::string> kept_sysctls();
// Those of them that are not as the kernel sets them by itself.
std::map<std::string, std::string> changed_sysctls();

// Sets one, and remembers until the next boot what it was at first.
void change_sysctl(const std::string& name, const std::string& value);
// Those first values, except where someone else has set another since.
std::map<std::string, std::string> sysctls_to_put_back();
void forget_sysctls();

}  // namespace shortq
