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
  // This row's figure less the other's, over the seeds that both have. A seed gives each scheme the
  // same arrivals, so the difference is surer than either figure. Nothing under two seeds.
  std::optional<Estimate> difference(const Row& other, const std::string& path) const;
  std::string point_label() const;
  // The scheme and the point, without the swept key `without`.
  std::string name(const std::string& without = "") const;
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
// The one of `rows` whose paired intervals put it ahead of each other one. Nothing if there is
// none, or if the column has no better and worse.
std::optional<size_t> best_row(const std::vector<Row>& rows, const Column& column);
std::vector<std::string> warnings_of(const std::vector<Row>& rows);
// The "points" of summary.json: each row's means and intervals, and its differences from the first
// row that ran on the same network and traffic.
Json points_json(const std::vector<Row>& rows);
// One line for each run, with a column for each swept key and each figure.
std::string runs_csv(const Json& summary);

std::string format_estimate(const Estimate& estimate);
// "traffic.long.flows" as "flows".
std::string short_key(const std::string& key);

}  // namespace shortq
