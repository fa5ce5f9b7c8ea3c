// From a run's records to its entry in summary.json, its plotted series and its CSV files.
#pragma once

#include "results/outcome.h"
#include "util/json.h"

namespace shortq {

// Throws RunError if a flow did not start with the algorithm that was asked for.
Json summarise(const Outcome& outcome);
Json plot_series(const Outcome& outcome);

std::string flows_csv(const Outcome& outcome);
std::string series_csv(const Outcome& outcome);
// A field that stays text in a spreadsheet.
std::string csv_text(std::string_view text);

// Rounded to six significant digits.
double tidy(double value);

}  // namespace shortq
