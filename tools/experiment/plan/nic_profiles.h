#pragma once

#include "experiment/plan/plan.h"

namespace shortq {

std::vector<std::string> nic_profile_names();
// `name` is one of those.
Nic nic_profile(const std::string& name);

}  // namespace shortq
