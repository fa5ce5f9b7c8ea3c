// The runs of a summary, side by side: one row for each scheme and point of the sweep.
#pragma once

#include <optional>

#include "util/json.h"

namespace shortq {

// Fewer seeds give no interval worth the name.
constexpr size_t kLeastSeeds = 3;

struct Bounds {
  double low = 0, high = 0;
};

// A mean over seeds, or a percentile of all of their flows.
struct Estimate {
  double mean = 0;
  // How far its 95% interval reaches from it, on the longer side. 0 if it has none.
  double ci95 = 0;
  bool is_pooled = false;
  std::optional<Bounds> bootstrap;  // a percentile's interval
  std::optional<Bounds> seeds;      // the least and the most of which it is the mean

  static Estimate within(double value, const Bounds& interval);
  Bounds interval() const { return bootstrap.value_or(Bounds{mean - ci95, mean + ci95}); }
};

// The runs that differ only in their seed.
struct Row {
  std::string scheme;
  std::vector<std::pair<std::string, std::string>> point;
  std::vector<const Json*> runs;
  const Json* pooled = nullptr;  // its entry in the summary's "points", if there is one

  // `path` is within a run, such as "queue_pkts.mean", or is from port_path(). Nothing if no run
  // has a number there, if one never settled, or if all have too few flows for a percentile.
  std::optional<Estimate> estimate(const std::string& path) const;
  // This row's figure less the other's. A seed gives each scheme the same arrivals, so means are
  // compared seed by seed. Nothing if the seeds are too few for an interval.
  std::optional<Estimate> difference(const Row& other, const std::string& path) const;
  // If `path` is a percentile of flows or queries, how many of them all seeds have.
  std::optional<size_t> pooled_count(const std::string& path) const;
  // Says so if they are too few for it. Otherwise empty.
  std::string too_few(const std::string& path) const;
  std::string point_label() const;
  // The scheme and the point, without the swept key `without`.
  std::string name(const std::string& without = "") const;
};

// Whether `path` is a convergence time that the run lacks because its flows never settled.
bool never_settled(const Json& run, const std::string& path);
// The rows point into `summary`.
std::vector<Row> rows_of(const Json& summary);
// `figure` is "mean" or "p99".
std::string port_path(const std::string& port, const std::string& figure);
// The switch ports at which the rows queue most, the worst first.
std::vector<std::string> busiest_ports(const std::vector<Row>& rows);
// So many of those are compared, each in all rows.
constexpr size_t kComparedPorts = 2;
// The "points" of summary.json: each row's means and intervals, and its differences from the first
// row that ran on the same network and traffic.
Json points_json(const std::vector<Row>& rows);
// One line for each run, with a column for each swept key and each figure.
std::string runs_csv(const Json& summary);

// Such as "9.41 ±0.02", or "1.20 (1.10-3.50)" for a percentile. A mean that is smaller than its
// interval says little, and gives way to the seeds' range: "0 to 5".
std::string format_estimate(const Estimate& estimate);
// "ci95", which is null if `seeds` give no interval, and a percentile's "low" and "high".
Json interval_json(const Estimate& estimate, size_t seeds);
// The reverse. `interval` may have other keys too.
Estimate estimate_from(double value, const Json& interval);
// The names of the numbers in `value` and below, each after `path`, that `paths` lacks.
void numeric_paths(const Json& value, const std::string& path, std::vector<std::string>& paths);
// "traffic.long.flows" as "flows".
std::string short_key(const std::string& key);

}  // namespace shortq
