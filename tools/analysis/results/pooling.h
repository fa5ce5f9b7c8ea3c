// The figures of a summary that take more than one run's entry.
#pragma once

#include <functional>

#include "util/json.h"

namespace shortq {

// Sets the summary's "points". Each gets the "tails" of all of its seeds' flows and queries, and
// each seed's queue at the "ports" that the table compares. `folder_of` finds a run's files.
void add_points(Json& summary, const std::function<fs::path(const Json& run)>& folder_of);

}  // namespace shortq
