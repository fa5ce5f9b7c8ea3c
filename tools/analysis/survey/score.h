// Sets a scheme's runs of a case beside a baseline's runs with the same seeds.
#pragma once

#include <functional>

#include "analysis/survey/draw.h"
#include "util/json.h"

namespace shortq {

// The summaries of two runs with one seed.
struct RunPair {
  Json run, reference;
};

// Does or reads the runs of a pair, by its number from 0.
using PairSource = std::function<RunPair(size_t)>;

// A scheme's entry in a case of survey.json. It takes pairs until the verdict is clear.
Json score(const Case& drawn, const PairSource& source, size_t most_seeds);
// That entry's "harms" alone, from at least `least_seeds` pairs.
Json find_harms(const Case& drawn, const PairSource& source, size_t least_seeds, size_t most_seeds);

}  // namespace shortq
