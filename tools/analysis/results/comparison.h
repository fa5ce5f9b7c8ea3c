// The runs of a summary, side by side: one row for each scheme and point of the sweep.
#pragma once

#include <optional>

#include "util/json.h"

namespace shortq {

struct Estimate {
  double mean = 0;
  double ci95 = 0;  // half the interval's width, over the seeds
};

// The runs that differ only in their seed.
struct Row {
  std::string scheme;
  std::vector<std::pair<std::string, std::string>> point;
  std::vector<const Json*> runs;

  // `path` is within a run, such as "queue_pkts.mean". Nothing if no run has a number there,
  // or if one never settled.
  std::optional<Estimate> estimate(const std::string& path) const;
  std::string point_label() const;
};

struct Column {
  std::string heading, path;
};

// Whether `path` is a convergence time that the run lacks because its flows never settled.
bool never_settled(const Json& run, const std::string& path);
// The rows point into `summary`.
std::vector<Row> rows_of(const Json& summary);
// The metrics that say something about these rows.
std::vector<Column> columns_of(const std::vector<Row>& rows);
// Headings first. `labels` is set to the number of leading columns that are not figures.
std::vector<std::vector<std::string>> comparison_table(const std::vector<Row>& rows,
                                                       size_t& labels);
// The indices of those of `rows` that are best in a column, as the table rounds it. None if it has
// no better and worse, or if fewer than two rows have it.
std::vector<size_t> best_rows(const std::vector<Row>& rows, const Column& column);
std::vector<std::string> warnings_of(const std::vector<Row>& rows);
// The "points" of summary.json: each row's means and intervals.
Json points_json(const std::vector<Row>& rows);

std::string format_estimate(const Estimate& estimate);
// "traffic.long.flows" as "flows".
std::string short_key(const std::string& key);

}  // namespace shortq
