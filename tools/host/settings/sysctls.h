// The sysctls that doctor and the deployment guide prescribe, as saved settings hold them.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace shortq {

constexpr const char* kDefaultAlgorithm = "net.ipv4.tcp_congestion_control";
constexpr const char* kAllowedAlgorithms = "net.ipv4.tcp_allowed_congestion_control";
constexpr const char* kEcn = "net.ipv4.tcp_ecn";

std::vector<std::string> kept_sysctls();
// Those of them that are not as the kernel sets them by itself.
std::map<std::string, std::string> changed_sysctls();
// Takes one of them, or kDefaultAlgorithm.
bool is_stock_sysctl(const std::string& name);

}  // namespace shortq
