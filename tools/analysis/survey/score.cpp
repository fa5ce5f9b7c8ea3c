#include "analysis/survey/score.h"

#include <algorithm>

#include "util/figures.h"

namespace shortq {
namespace {

constexpr double kLeastGoodput = 0.95;
constexpr double kMostTime = 1.1;
constexpr double kLeastJain = 0.95;
// So that a figure of 0 gives a finite ratio, which JSON can hold.
constexpr double kTiny = 1e-6;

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

Json figures_to_compare(const Json& run) {
  const auto number = [&](const char* path) {
    const Json& value = at_path(run, path);
    return value.is_number() ? value.get<double>() : 0;
  };
  return {{"goodput", rounded(total_goodput(run))},
          {"small_p99", worst_group(run, "by_size.small.fct_ms.p99")},
          {"query_p99", worst_group(run, "query_ms.p99")},
          {"others_mean", rounded(others_mean(run))},
          {"long_goodput", number("traffic.long.goodput_gbps")},
          {"queue", number("queue_pkts.mean")},
          {"queue_delay", number("queue_delay_us.switch_mean")},
          {"drops", number("drops")}};
}

}  // namespace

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

Json score(const Json& run, const Json& reference, bool equal_paths) {
  Json misses = Json::array();
  double shortfall = 0;
  const auto weigh = [&](const std::string& name, double over_bound) {
    shortfall = std::max(shortfall, over_bound);
    if (over_bound > 1) misses.push_back(name);
  };
  const Json figures = figures_to_compare(run);
  const Json ratios = ratios_of(figures, figures_to_compare(reference));
  weigh("goodput", kLeastGoodput / std::max(ratios.value("goodput", 1.0), kTiny));
  for (const char* time : {"small_p99", "query_p99", "others_mean"})
    weigh(time, ratios.value(time, 0.0) / kMostTime);

  Json jain;
  if (equal_paths && run.at("traffic").contains("long")) {
    jain = at_path(run, "traffic.long.jain");
    weigh("jain", kLeastJain / (jain.is_null() ? kTiny : jain.get<double>()));
  }
  // A count of timeouts has no scale, so one too many only just fails.
  const bool more_timeouts = run.at("timeouts") > reference.at("timeouts");
  weigh("timeouts", more_timeouts ? 1.001 : 0);
  return {{"holds", misses.empty()},
          {"shortfall", rounded(shortfall)},
          {"misses", misses},
          {"figures", figures},
          {"ratios", ratios},
          {"jain", jain},
          {"scout_overhead", at_path(run, "scout.overhead")},
          {"timeouts", run.at("timeouts")}};
}

}  // namespace shortq
