#include "experiment/plan/nic_profiles.h"

#include <algorithm>

namespace shortq {
namespace {

// docs/hosts.md sets these beside the defaults of real drivers.
const std::vector<Nic>& nic_profiles() {
  static const std::vector<Nic> profiles = {
      {"ideal", false, false, 0, 0},
      {"tuned", true, true, 8 * kMicrosecond, 4 * kMicrosecond},
      {"server", true, true, 20 * kMicrosecond, 10 * kMicrosecond},
      {"slow", true, true, 50 * kMicrosecond, 10 * kMicrosecond},
  };
  return profiles;
}

}  // namespace

std::vector<std::string> nic_profile_names() {
  std::vector<std::string> names(nic_profiles().size());
  std::ranges::transform(nic_profiles(), names.begin(), &Nic::profile);
  return names;
}

Nic nic_profile(const std::string& name) {
  return *std::ranges::find(nic_profiles(), name, &Nic::profile);
}

}  // namespace shortq
