#pragma once

#include <functional>
#include <vector>

namespace shortq {

// Takes a point of the unit cube.
using Merit = std::function<double(const std::vector<double>&)>;

// Calls `merit` at points that lead towards its least, until it throws or the search has settled.
// The same answers give the same points. `budget` is how many calls the search may plan for.
void minimise(size_t dimensions, int budget, const Merit& merit);

}  // namespace shortq
