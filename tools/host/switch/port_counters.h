// What a port has counted, whether it is a dcport or a stock one.
#pragma once

#include "host/switch/switch_text.h"
#include "util/json.h"

namespace shortq {

// Null if the device has neither.
Json port_counters(const std::vector<Qdisc>& qdiscs, int ifindex);
// By the names of the queues in `text`. Empty if it has none.
Json queue_counters(const std::vector<Qdisc>& qdiscs, int ifindex, const SwitchText& text);

}  // namespace shortq
