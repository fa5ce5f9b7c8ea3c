// Figures of a sweep.
#pragma once

#include "analysis/report/plot.h"
#include "analysis/results/columns.h"

namespace shortq {

// A metric against each swept key, with one curve for each scheme. Empty without a sweep.
std::vector<Figure> sweep_figures(const std::vector<Row>& rows, const Column& column);
// Goodput against the mean queue at one port, one curve for each scheme.
Figure frontier_figure(const std::vector<Row>& rows, const Column& goodput);

}  // namespace shortq
