// A chip's port in the words of one switch operating system.
#pragma once

#include "host/fabric/chip.h"
#include "util/json.h"

namespace shortq {

// Tables to merge into config_db.json.
Json sonic_config(const ChipPort& chip, const std::vector<std::string>& ports);
// NVUE commands, one on each line.
std::string cumulus_config(const ChipPort& chip, const std::vector<std::string>& ports);
// For a person who sets up any other switch.
std::string table_config(const ChipPort& chip, const std::vector<std::string>& ports);

}  // namespace shortq
