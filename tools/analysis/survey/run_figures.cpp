#include "analysis/survey/run_figures.h"

#include <algorithm>

#include <fmt/format.h>

#include "util/figures.h"

namespace shortq {
namespace {

// Small messages have a few large ones among them, whose times are chance.
constexpr double kLeastFlowsForMean = 15;

// The largest number at `path` in any group.
double worst_group(const Json& run, const char* path) {
  double worst = 0;
  for (const Json& group : run.at("traffic")) worst = std::max(worst, number_at(group, path));
  return worst;
}

// The mean completion time of the flows in some of a summary's classes of size.
double mean_time(const Json& run, std::initializer_list<const char*> sizes, double least_flows) {
  double flows = 0;
  double sum = 0;
  for (const Json& group : run.at("traffic")) {
    for (const char* size : sizes) {
      const Json& part = at_path(group, fmt::format("by_size.{}", size));
      flows += number_at(part, "flows");
      sum += number_at(part, "flows") * number_at(part, "fct_ms.mean");
    }
  }
  return flows >= least_flows ? sum / flows : 0;
}

}  // namespace

double number_at(const Json& run, const char* path) {
  const Json& value = at_path(run, path);
  return value.is_number() ? value.get<double>() : 0;
}

double total_goodput(const Json& run) {
  double sum = 0;
  for (const Json& group : run.at("traffic")) sum += group.at("goodput_gbps").get<double>();
  return sum;
}

Json figures_to_compare(const Json& run, const Case& drawn) {
  Json figures = {{"goodput", rounded(total_goodput(run))},
                  {"long_goodput", number_at(run, "traffic.long.goodput_gbps")},
                  {"neighbours_goodput", number_at(run, "traffic.neighbours.goodput_gbps")},
                  {"pieces_goodput", number_at(run, "traffic.pieces.goodput_gbps")},
                  {"queue", number_at(run, "queue_pkts.mean")},
                  {"queue_delay", number_at(run, "queue_delay_us.switch_mean")},
                  {"drops", number_at(run, "drops")}};
  if (drawn.has_messages) {
    figures.update(
        {{"small_p99", worst_group(run, "by_size.small.fct_ms.p99")},
         {"others_mean", rounded(mean_time(run, {"medium", "large"}, kLeastFlowsForMean))},
         {"query_mean", worst_group(run, "query_ms.mean")},
         {"query_max", worst_group(run, "query_ms.max")}});
  }
  return figures;
}

bool is_time(std::string_view figure) {
  return figure.ends_with("_p99") || figure.ends_with("_mean") || figure.ends_with("_max");
}

Json ratios_of(const Json& figures, const Json& baseline) {
  Json ratios = Json::object();
  for (const auto& [name, figure] : baseline.items()) {
    if (figure != 0 && figures.contains(name) && !(is_time(name) && figures.at(name) == 0))
      ratios[name] = rounded(figures.at(name).get<double>() / figure.get<double>());
  }
  return ratios;
}

double merit(const Json& run, const Case& drawn) {
  if (drawn.idles_between_bursts) {
    const double query = worst_group(run, "query_ms.mean");
    return 1 / (query > 0 ? query : mean_time(run, {"small", "medium", "large"}, 1));
  }
  // Neighbours in another queue fill whatever is left.
  const bool own_queue = drawn.neighbours && drawn.neighbours->is_weighted();
  return own_queue ? number_at(run, "traffic.long.goodput_gbps") : total_goodput(run);
}

}  // namespace shortq
