#pragma once

#include "analysis/report/page.h"
#include "analysis/report/sweeps.h"
#include "analysis/results/store.h"
#include "analysis/results/table.h"

namespace shortq {

// Throws InputError if the summary is damaged. Runs that are not in `store` get no time series.
// `size_bins` are as in distributions.h.
Page build_report(const Json& summary, const Store& store,
                  const std::vector<int64_t>& size_bins = {});

// The time series of the first seed of `rows`.
std::vector<Figure> time_figures(const std::vector<Row>& rows, const Store& store);

}  // namespace shortq
