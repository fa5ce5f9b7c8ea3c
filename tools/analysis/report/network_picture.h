// A picture of a network, with each port's load and queue.
#pragma once

#include "analysis/report/page.h"
#include "util/json.h"

namespace shortq {

// Each has a title and what link_loads() gave. All pictures share their scales.
std::vector<Drawing> draw_networks(const std::vector<std::pair<std::string, Json>>& networks);

}  // namespace shortq
