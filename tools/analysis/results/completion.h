// The completion times of a group's flows and queries.
//
// An unfinished flow counts with the least time that it could still have had, so a scheme gains
// nothing by leaving its slowest flows unfinished.
#pragma once

#include "analysis/results/outcome.h"
#include "util/json.h"

namespace shortq {

// Of the measured flows of more than `above` bytes, and at most `up_to`.
Json completion(const std::vector<FlowOutcome>& flows, int64_t above, int64_t up_to);
Json query_times(const std::vector<FlowOutcome>& flows);

// Of an all-reduce or an all-to-all.
struct Rounds {
  int finished = 0;              // in the warm-up too
  std::vector<double> times_ms;  // of those that began after it
};

// A round that the run's end cut short counts only if it had taken longer than the mean already.
Rounds measure_rounds(const std::vector<FlowOutcome>& flows, int64_t flows_in_round);
Json deadline_miss(const std::vector<FlowOutcome>& flows);

}  // namespace shortq
