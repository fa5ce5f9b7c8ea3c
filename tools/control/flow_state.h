#pragma once

#include <string>
#include <vector>

#include "uapi/shortq.h"

namespace shortq {

// An algorithm's state under the names and in the units that people read: alpha, d, h, ...
std::vector<std::pair<std::string, double>> named_state(const shortq_flow_info& info);
// Every name that named_state() can give.
std::vector<std::string> state_names();

}  // namespace shortq
