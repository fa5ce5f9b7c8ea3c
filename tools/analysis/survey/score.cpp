#include "analysis/survey/score.h"

#include <algorithm>
#include <cmath>

#include "util/figures.h"
#include "util/statistics.h"

namespace shortq {
namespace {

constexpr double kLeastGoodput = 0.95;
constexpr double kMostTime = 1.1;
constexpr double kLeastJain = 0.95;
// So that a figure of 0 gives a finite ratio, which JSON can hold.
constexpr double kTiny = 1e-6;
// Beside neighbours, over an equal share and over a weight's share.
constexpr double kLeastShare = 0.25, kMostShare = 2, kLeastWeightedShare = 0.8;
// Added to both counts of timeouts, so that they have a ratio, and one against none is not a large
// one.
constexpr double kSpareTimeouts = 2;

// One bad run may be chance, however bad it is.
constexpr size_t kLeastSeedsToMiss = 3;
// The levels of the intervals that must lie within a bound, and beyond it.
constexpr double kSureToHold = 0.6, kSureToMiss = 0.99;

// The largest number at `path` in any group. 0 if none has one.
double worst_group(const Json& run, const char* path) {
  double worst = 0;
  for (const Json& group : run.at("traffic")) {
    if (const Json& value = at_path(group, path); value.is_number())
      worst = std::max<double>(worst, value);
  }
  return worst;
}

// The mean completion time of the flows over 100 KB.
double others_mean(const Json& run) {
  double flows = 0;
  double sum = 0;
  for (const Json& group : run.at("traffic")) {
    for (const char* size : {"by_size.medium", "by_size.large"}) {
      const Json& part = at_path(group, size);
      if (part.is_null() || part.at("flows") == 0) continue;
      flows += part.at("flows").get<double>();
      sum += part.at("flows").get<double>() * part.at("fct_ms").at("mean").get<double>();
    }
  }
  return flows > 0 ? sum / flows : 0;
}

double number_at(const Json& run, const char* path) {
  const Json& value = at_path(run, path);
  return value.is_number() ? value.get<double>() : 0;
}

Json figures_to_compare(const Json& run) {
  return {{"goodput", rounded(total_goodput(run))},
          {"small_p99", worst_group(run, "by_size.small.fct_ms.p99")},
          {"query_p99", worst_group(run, "query_ms.p99")},
          {"others_mean", rounded(others_mean(run))},
          {"long_goodput", number_at(run, "traffic.long.goodput_gbps")},
          {"neighbours_goodput", number_at(run, "traffic.neighbours.goodput_gbps")},
          {"queue", number_at(run, "queue_pkts.mean")},
          {"queue_delay", number_at(run, "queue_delay_us.switch_mean")},
          {"drops", number_at(run, "drops")}};
}

// One bound in one run. Both are logarithms of ratios, in which more is worse.
struct Reading {
  const char* name;
  double margin;  // of one run's figure: nearer to the bound than this, it is in doubt
  double over_bound;
  double over_reference = NAN;  // none if the bound holds whatever the reference does
};

double log_ratio(double a, double b) {
  return std::log(std::max(a, kTiny) / std::max(b, kTiny));
}

double share_over_due(const RunPair& pair, const Neighbours& neighbours) {
  return number_at(pair.run, "traffic.long.goodput_gbps") /
         std::max(neighbours.share * total_goodput(pair.reference), kTiny);
}

std::vector<Reading> readings_of(const RunPair& pair, const Case& drawn) {
  if (drawn.neighbours) {
    const double share = share_over_due(pair, *drawn.neighbours);
    if (drawn.neighbours->is_weighted())
      return {{"share", 0.05, log_ratio(kLeastWeightedShare, share)}};
    return {{"share", 0.2, std::max(log_ratio(kLeastShare, share), log_ratio(share, kMostShare))}};
  }
  const Json own = figures_to_compare(pair.run);
  const Json theirs = figures_to_compare(pair.reference);
  const double less = log_ratio(theirs.at("goodput"), own.at("goodput"));
  std::vector<Reading> readings = {{"goodput", 0.02, less + std::log(kLeastGoodput), less}};
  for (const char* time : {"small_p99", "query_p99", "others_mean"}) {
    const double longer = log_ratio(own.at(time), theirs.at(time));
    if (theirs.at(time) > 0) readings.push_back({time, 0.05, longer - std::log(kMostTime), longer});
  }
  if (drawn.equal_paths && pair.run.at("traffic").contains("long")) {
    const double jain = number_at(pair.run, "traffic.long.jain");
    readings.push_back({"jain", 0.01, log_ratio(kLeastJain, jain),
                        log_ratio(number_at(pair.reference, "traffic.long.jain"), jain)});
  }
  const double more = log_ratio(number_at(pair.run, "timeouts") + kSpareTimeouts,
                                number_at(pair.reference, "timeouts") + kSpareTimeouts);
  readings.push_back({"timeouts", 0, more, more});
  return readings;
}

// One bound over the seeds so far.
struct Evidence {
  double margin = 0;
  std::vector<double> over_bound, over_reference;

  double half_width(const std::vector<double>& values, double level) const {
    return std::max(confidence(values, level), margin / std::sqrt(values.size()));
  }
  bool surely_holds() const { return mean(over_bound) + half_width(over_bound, kSureToHold) <= 0; }
  bool surely_misses() const {
    return over_bound.size() >= kLeastSeedsToMiss &&
           mean(over_bound) > half_width(over_bound, kSureToMiss);
  }
  // It is beyond the bound in the mean, and worse than the reference by more than chance.
  bool misses() const {
    return mean(over_bound) > 0 && (std::isnan(over_reference[0]) ||
                                    mean(over_reference) > confidence(over_reference, kSureToMiss));
  }
};

Json mean_figures(const std::vector<RunPair>& pairs, Json RunPair::*side) {
  Json sums = Json::object();
  for (const RunPair& pair : pairs) {
    const Json figures = figures_to_compare(pair.*side);
    for (const auto& [name, figure] : figures.items())
      sums[name] = sums.value(name, 0.0) + figure.get<double>();
  }
  for (Json& sum : sums) sum = rounded(sum.get<double>() / static_cast<double>(pairs.size()));
  return sums;
}

}  // namespace

double merit(const Json& run, const Case& drawn) {
  if (drawn.kind == "warm") return 1 / std::max(others_mean(run), kTiny);
  // Neighbours in another queue fill whatever is left.
  const bool own_queue = drawn.neighbours && drawn.neighbours->is_weighted();
  return own_queue ? number_at(run, "traffic.long.goodput_gbps") : total_goodput(run);
}

double total_goodput(const Json& run) {
  double sum = 0;
  for (const Json& group : run.at("traffic")) sum += group.at("goodput_gbps").get<double>();
  return sum;
}

Json ratios_of(const Json& figures, const Json& baseline) {
  Json ratios = Json::object();
  for (const auto& [name, figure] : baseline.items()) {
    if (figure != 0 && figures.contains(name))
      ratios[name] = rounded(figures.at(name).get<double>() / figure.get<double>());
  }
  return ratios;
}

Json score(const std::vector<RunPair>& pairs, const Case& drawn) {
  std::map<std::string, Evidence> bounds;
  for (const RunPair& pair : pairs) {
    for (const Reading& reading : readings_of(pair, drawn)) {
      Evidence& evidence = bounds[reading.name];
      evidence.margin = reading.margin;
      evidence.over_bound.push_back(reading.over_bound);
      evidence.over_reference.push_back(reading.over_reference);
    }
  }
  Json misses = Json::array();
  double worst = -INFINITY;
  bool all_hold = true;
  bool one_misses = false;
  for (const auto& [name, evidence] : bounds) {
    worst = std::max(worst, mean(evidence.over_bound));
    if (evidence.misses()) misses.push_back(name);
    all_hold = all_hold && evidence.surely_holds();
    one_misses = one_misses || (evidence.misses() && evidence.surely_misses());
  }
  const auto mean_of = [&](auto figure) {
    std::vector<double> values(pairs.size());
    std::ranges::transform(pairs, values.begin(), figure);
    return Json(rounded(mean(values)));
  };
  const auto mean_at = [&](const char* path) {
    return mean_of([&](const RunPair& pair) { return number_at(pair.run, path); });
  };
  const auto share = [&](const RunPair& pair) { return share_over_due(pair, *drawn.neighbours); };
  const Json figures = mean_figures(pairs, &RunPair::run);
  return {{"holds", misses.empty()},
          {"in_doubt", !all_hold && !one_misses},
          {"seeds", pairs.size()},
          {"shortfall", rounded(std::exp(worst))},
          {"misses", misses},
          {"figures", figures},
          {"ratios", ratios_of(figures, mean_figures(pairs, &RunPair::reference))},
          {"jain", bounds.contains("jain") ? mean_at("traffic.long.jain") : Json()},
          {"share", drawn.neighbours ? mean_of(share) : Json()},
          {"scout_overhead", mean_at("scout.overhead")},
          {"timeouts", mean_at("timeouts")}};
}

}  // namespace shortq
