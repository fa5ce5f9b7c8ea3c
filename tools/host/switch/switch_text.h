// A switch port's settings in words, and what they mean to its qdisc.
#pragma once

#include <map>

#include "control/port.h"

namespace shortq {

// Settings as people write them: "ecn" = "65p", "hscc" = "shim", "stock" = "true", and so on.
using SwitchText = std::map<std::string, std::string>;

struct SwitchKey {
  const char* name;
  const char* help;
};
const std::vector<SwitchKey>& switch_keys();

// Every field is set, so that applying it leaves nothing of earlier settings. Throws InputError.
PortSettings port_settings_of(const SwitchText& text);
// The same, but it also refuses settings that do not fit together.
PortSettings parse_switch(const SwitchText& text);
bool is_stock(const SwitchText& text);

}  // namespace shortq
