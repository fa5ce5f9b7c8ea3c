// A scheme's parameters, where switches must agree with the hosts.
#pragma once

#include <optional>
#include <string>

#include "experiment/plan/plan.h"

namespace shortq {

// In lower case, and empty if the scheme does not set it.
std::string parameter_of(const Scheme& scheme, const std::string& name);
// None unless it is a code point. Hosts refuse a bad one, with the line that has it.
std::optional<int> dscp_of(const Scheme& scheme, const std::string& name);

}  // namespace shortq
