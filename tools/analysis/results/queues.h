// What a run's ports say: queues, their delay, drops, marks and Scouts.
#pragma once

#include "analysis/results/outcome.h"
#include "util/json.h"

namespace shortq {

// {mean, p99, max} of the queue that arrivals found, in packets of `frame_bytes`.
Json queue_figures(const PortRecord& port, int64_t frame_bytes);
// The same for each switch port, by its name. Of parallel links, the one with the longer queue.
Json port_queues(const Outcome& outcome);
void add_port_figures(Json& run, const Outcome& outcome);

}  // namespace shortq
