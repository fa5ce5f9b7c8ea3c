// A chip's port in the words of one switch operating system.
#pragma once

#include "host/fabric/chip.h"
#include "util/json.h"

namespace shortq {

// The vendors' defaults. SONiC's are in qos_config.j2 of sonic-buildimage, and Cumulus Linux's in
// the chapter on quality of service of its user guide.
inline const ChipUse kSonicUse{.default_class = 1, .spare_classes = {2, 5}, .roce_dscps = 3 << 3};
inline const ChipUse kCumulusUse{.spare_classes = {2, 1, 5}, .roce_dscps = uint64_t{0xff} << 24};
// The reader chooses the classes, so these only put them in order.
inline const ChipUse kTableUse{.spare_classes = {-7, -6, -5, -4, -3, -2, -1}};

// Each of these adds to the port's notes what it leaves to the operator.

// Entries to merge into config_db.json. `map` is the DSCP map that the ports have now.
Json sonic_config(ChipPort& chip, const std::vector<std::string>& ports, const std::string& map);
// NVUE commands, one on each line.
std::string cumulus_config(ChipPort& chip);
// For a person who sets up any other switch.
std::string table_config(const ChipPort& chip, const std::vector<std::string>& ports);

}  // namespace shortq
