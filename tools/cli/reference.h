#pragma once

#include "control/settings.h"

namespace shortq {

// Every parameter and counter of `items`, as docs/parameters.md and as shortq-parameters(7).
std::string reference_in_markdown(const std::vector<Item>& items);
std::string reference_in_roff(const std::vector<Item>& items);

}  // namespace shortq
