#include "analysis/report/distributions.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "util/error.h"
#include "util/figures.h"
#include "util/statistics.h"

namespace shortq {
namespace {

constexpr size_t kMostRows = 16, kMostGroups = 6;
constexpr int kCdfSteps = 200, kTailStepsInADecade = 40;

using FlowList = std::vector<const StoredFlow*>;

FlowList counted_in(const PooledRow& row, const std::string& traffic) {
  FlowList flows;
  for (const auto& [run, flow] : row.flows) {
    if (flow.counted && flow.traffic == traffic && flow.took > 0) flows.push_back(&flow);
  }
  return flows;
}

Curve cdf_curve(const std::string& name, const std::vector<double>& sorted) {
  Curve curve{name};
  for (int step = 0; step <= kCdfSteps && !sorted.empty(); ++step) {
    curve.y.push_back(1.0 * step / kCdfSteps);
    curve.x.push_back(percentile(sorted, curve.y.back()));
  }
  return curve;
}

Curve tail_curve(const std::string& name, const std::vector<double>& sorted) {
  Curve curve{name};
  for (size_t slower = sorted.size(); slower > 0;
       slower = static_cast<size_t>(static_cast<double>(slower) /
                                    std::pow(10, 1.0 / kTailStepsInADecade))) {
    curve.x.push_back(sorted[sorted.size() - slower]);
    curve.y.push_back(static_cast<double>(slower) / static_cast<double>(sorted.size()));
  }
  return curve;
}

std::string size_name(int64_t bytes) {
  const auto size = static_cast<double>(bytes);
  return size >= 1e6   ? fmt::format("{:g} MB", size / 1e6)
         : size >= 1e3 ? fmt::format("{:g} KB", size / 1e3)
                       : fmt::format("{} B", bytes);
}

Figure by_size_figure(const std::string& title, const std::vector<int64_t>& bins) {
  Figure figure{title, "Flow size (bytes)", "Slowdown", {}, bins.empty(), true};
  for (const int64_t end : bins) figure.x_names.push_back("\u2264 " + size_name(end));
  if (!bins.empty()) figure.x_names.push_back("> " + size_name(bins.back()));
  return figure;
}

// Sorted slowdowns, by their bin's place on the x axis.
std::map<double, std::vector<double>> binned(const FlowList& flows,
                                             const std::vector<int64_t>& bins) {
  std::map<double, std::vector<double>> slowdowns;
  for (const StoredFlow* flow : flows) {
    const double place =
        bins.empty()
            ? std::pow(10, (std::floor(2 * std::log10(flow->size)) + 0.5) / 2)
            : static_cast<double>(std::ranges::lower_bound(bins, flow->size) - bins.begin());
    if (flow->ideal > 0) slowdowns[place].push_back(flow->slowdown);
  }
  for (auto& [place, values] : slowdowns) std::ranges::sort(values);
  return slowdowns;
}

void add_flow_distributions(std::vector<Figure>& figures, const std::vector<PooledRow>& rows,
                            const std::string& traffic, const std::vector<int64_t>& bins) {
  Figure times{.title = "Completion time: " + traffic,
               .x_label = "Time (ms)",
               .y_label = "Share of flows",
               .log_x = true,
               .shares = true};
  Figure tail{.title = "Tail of the completion time: " + traffic,
              .x_label = "Time (ms)",
              .y_label = "Share of flows that take as long",
              .log_x = true,
              .log_y = true,
              .shares = true};
  Figure means = by_size_figure("Slowdown by size, mean: " + traffic, bins);
  Figure p99s = by_size_figure("Slowdown by size, p99: " + traffic, bins);
  bool sizes_differ = !bins.empty();
  for (const PooledRow& row : rows) {
    const FlowList flows = counted_in(row, traffic);
    std::vector<double> sorted;
    for (const StoredFlow* flow : flows) sorted.push_back(flow->took / 1e3);
    std::ranges::sort(sorted);
    times.curves.push_back(cdf_curve(row.name, sorted));
    tail.curves.push_back(tail_curve(row.name, sorted));
    Curve& mean_curve = means.curves.emplace_back(Curve{.name = row.name, .style = Curve::kPoints});
    Curve& p99_curve = p99s.curves.emplace_back(mean_curve);
    for (const auto& [place, slowdowns] : binned(flows, bins)) {
      mean_curve.x.push_back(place);
      mean_curve.y.push_back(mean(slowdowns));
      if (slowdowns.size() < kP99.needs) continue;
      p99_curve.x.push_back(place);
      p99_curve.y.push_back(percentile(slowdowns, kP99.share));
    }
    sizes_differ = sizes_differ || mean_curve.x.size() > 1;
  }
  figures.insert(figures.end(), {times, tail});
  if (sizes_differ) figures.insert(figures.end(), {means, p99s});
}

// The mean of the seeds' curves. Their runs are as long as each other, and so count alike.
Curve mixture(const std::string& name, const std::vector<Json>& seeds, const std::string& path) {
  std::map<double, double> rises;
  double count = 0;
  for (const Json& series : seeds) {
    const Json& cdf = at_path(series, path);
    if (cdf.is_null()) continue;
    ++count;
    double below = 0;
    for (size_t i = 0; i < cdf.at("x").size(); ++i) {
      const double share = cdf.at("y").at(i);
      rises[cdf.at("x").at(i)] += share - std::exchange(below, share);
    }
  }
  Curve curve{name};
  for (const auto& [x, rise] : rises) {
    curve.x.push_back(x);
    curve.y.push_back(std::min((curve.y.empty() ? 0 : curve.y.back()) + rise / count, 1.0));
  }
  return curve;
}

// A run keeps the distribution of its busiest port alone.
std::string queue_label(const std::vector<Row>& rows) {
  std::set<std::string> ports;
  for (const Row& row : rows) {
    for (const Json* run : row.runs) {
      if (const Json& port = at_path(*run, "queue_port"); port.is_string()) ports.insert(port);
    }
  }
  return fmt::format("Queue at {} (packets)",
                     ports.size() == 1 ? *ports.begin() : "each run's own busiest port");
}

}  // namespace

std::vector<PooledRow> pool_flows(const std::vector<Row>& rows, const Store& store) {
  std::vector<PooledRow> pooled;
  for (const Row& row : rows) {
    if (pooled.size() < kMostRows) pooled.push_back({row.name(), store.flows_of(row)});
  }
  return pooled;
}

std::vector<Figure> flow_distributions(const std::vector<PooledRow>& rows,
                                       const std::vector<int64_t>& size_bins) {
  std::set<std::string> groups;
  for (const PooledRow& row : rows) {
    for (const auto& [run, flow] : row.flows) {
      if (flow.counted && groups.size() < kMostGroups) groups.insert(flow.traffic);
    }
  }
  std::vector<Figure> figures;
  for (const std::string& name : groups) add_flow_distributions(figures, rows, name, size_bins);
  return figures;
}

std::vector<Figure> sampled_distributions(const std::vector<Row>& rows, const Store& store) {
  std::vector<std::pair<std::string, Figure>> drawn = {{"queue_cdf",
                                                        {.title = "Queue distribution",
                                                         .x_label = queue_label(rows),
                                                         .y_label = "Share of arrivals",
                                                         .shares = true}}};
  for (const auto& [name, group] : rows.at(0).runs[0]->at("traffic").items()) {
    if (drawn.size() > kMostGroups) break;
    drawn.emplace_back("traffic." + name + ".rtt_cdf", Figure{.title = "Round-trip time: " + name,
                                                              .x_label = "Smoothed RTT (\u00b5s)",
                                                              .y_label = "Share of samples",
                                                              .shares = true});
  }
  for (size_t i = 0; i < std::min(rows.size(), kMostRows); ++i) {
    std::vector<Json> seeds;
    for (const Json* run : rows[i].runs) {
      const std::string id = store.folder_of(*run).filename();
      if (store.has(id)) seeds.push_back(store.load(id).at("series"));
    }
    for (auto& [path, figure] : drawn)
      figure.curves.push_back(mixture(rows[i].name(), seeds, path));
  }
  std::vector<Figure> figures;
  figures.reserve(drawn.size());
  for (auto& [path, figure] : drawn) figures.push_back(std::move(figure));
  return figures;
}

}  // namespace shortq
