#include "survey/score.h"

#include <algorithm>

#include "results/figures.h"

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
  return {{"goodput", total_goodput(run)},
          {"small_p99", worst_group(run, "by_size.small.fct_ms.p99")},
          {"query_p99", worst_group(run, "query_ms.p99")},
          {"others_mean", others_mean(run)},
          {"queue", run.at("queue_pkts").at("mean")}};
}

}  // namespace

double total_goodput(const Json& run) {
  double sum = 0;
  for (const Json& group : run.at("traffic")) sum += group.at("goodput_gbps").get<double>();
  return sum;
}

Json score(const Json& run, const Json& reference, bool equal_paths) {
  Json ratios = Json::object();
  Json misses = Json::array();
  double shortfall = 0;
  const auto weigh = [&](const std::string& name, double over_bound) {
    shortfall = std::max(shortfall, over_bound);
    if (over_bound > 1) misses.push_back(name);
  };
  const Json ours = figures_to_compare(run);
  const Json theirs = figures_to_compare(reference);
  for (const auto& [name, figure] : theirs.items()) {
    if (figure == 0) continue;
    const double share = ours.at(name).get<double>() / figure.get<double>();
    ratios[name] = tidy(share);
    if (name == "goodput") {
      weigh(name, kLeastGoodput / std::max(share, kTiny));
    } else if (name != "queue") {
      weigh(name, share / kMostTime);
    }
  }

  Json jain;
  if (equal_paths && run.at("traffic").contains("long")) {
    jain = at_path(run, "traffic.long.jain");
    weigh("jain", kLeastJain / (jain.is_null() ? kTiny : jain.get<double>()));
  }
  // A count of timeouts has no scale, so one too many only just fails.
  const bool more_timeouts = run.at("timeouts") > reference.at("timeouts");
  weigh("timeouts", more_timeouts ? 1.001 : 0);
  return {{"holds", misses.empty()},
          {"shortfall", tidy(shortfall)},
          {"misses", misses},
          {"ratios", ratios},
          {"jain", jain},
          {"timeouts", run.at("timeouts")}};
}

}  // namespace shortq
