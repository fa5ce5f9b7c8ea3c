// Where every frame of a run went: to a host, or to a count of losses.
#pragma once

#include "experiment/network/wiring.h"
#include "experiment/records/records.h"

namespace shortq {

// Waits for the frames that are still on their way. Throws RunError if some never turn up.
// A user's programs may send anywhere, so beside them that is only a warning.
Losses settle_ledger(Layout& layout, const Wiring& wiring, Notes& warnings);

}  // namespace shortq
