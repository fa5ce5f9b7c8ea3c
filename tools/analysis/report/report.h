#pragma once

#include "analysis/report/page.h"
#include "analysis/results/comparison.h"
#include "analysis/results/store.h"

namespace shortq {

// Throws InputError if the summary is damaged. Runs that are not in `store` get no time series.
// `size_bins` are as in distributions.h.
Page build_report(const Json& summary, const Store& store,
                  const std::vector<int64_t>& size_bins = {});

// A metric against each swept key, with one curve for each scheme. Empty without a sweep.
std::vector<Figure> sweep_figures(const std::vector<Row>& rows, const Column& column);
// Goodput against mean queue, one curve for each scheme.
Figure frontier_figure(const std::vector<Row>& rows, const Column& goodput);
// The time series of the first seed of `rows`.
std::vector<Figure> time_figures(const std::vector<Row>& rows, const Store& store);

}  // namespace shortq
