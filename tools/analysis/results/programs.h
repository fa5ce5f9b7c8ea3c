// What a summary says of the user's own programs.
#pragma once

#include "analysis/results/outcome.h"
#include "util/json.h"

namespace shortq {

// Adds to the summary of a group of the kind "command".
void add_programs(Json& group, const Outcome& outcome, size_t index);
std::vector<std::string> program_warnings(const Traffic& traffic, const Json& group);

}  // namespace shortq
