#pragma once

#include <string>
#include <vector>

#include "uapi/shortq.h"
#include "util/json.h"

namespace shortq {

// An algorithm's state under the names and in the units that people read: alpha, d, h, ...
// The phase is a word, and the others are numbers.
Json named_state(const shortq_flow_info& info);
// Every name that named_state() can give.
std::vector<std::string> state_names();
// In the order of enum shortq_phase.
std::vector<std::string> phase_names();

}  // namespace shortq
