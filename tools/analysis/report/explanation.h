// Tables and figures of why flows were slow.
#pragma once

#include "analysis/report/page.h"
#include "analysis/results/causes.h"

namespace shortq {

// Each with the name of its scheme and point.
using NamedTails = std::vector<std::pair<std::string, Tail>>;

// Headings first. The first kTailTextColumns columns are text.
std::vector<std::vector<std::string>> tail_table(const NamedTails& tails);
constexpr size_t kTailTextColumns = 3;
// Stacked bars, one figure for each group.
constexpr size_t kTailCauseTextColumns = 2;
std::vector<std::vector<std::string>> tail_cause_table(const NamedTails& tails);
std::vector<Figure> tail_figures(const NamedTails& tails);

// "h1:12003 to h0:5000", or the hosts alone.
std::string flow_ends(const StoredFlow& flow);
std::vector<std::vector<std::string>> cause_table(const StoredFlow& flow);
// Its window, RTT, marks, losses and phases.
Page life_page(const std::string& title, const StoredFlow& flow, const std::vector<Moment>& life);

}  // namespace shortq
