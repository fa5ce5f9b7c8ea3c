// Figures of distributions. Each curve pools all seeds of a row.
#pragma once

#include "analysis/report/plot.h"
#include "analysis/results/store.h"

namespace shortq {

// A row, with the flows of all of its seeds.
struct PooledRow {
  std::string name;
  std::vector<RunFlow> flows;
};

std::vector<PooledRow> pool_flows(const std::vector<Row>& rows, const Store& store);

// Completion times and slowdowns. `size_bins` has the rising sizes at which bins end; without any,
// each bin is half a decade.
std::vector<Figure> flow_distributions(const std::vector<PooledRow>& rows,
                                       const std::vector<int64_t>& size_bins);
// RTTs and the queue, from the runs' stored curves.
std::vector<Figure> sampled_distributions(const std::vector<Row>& rows, const Store& store);

}  // namespace shortq
