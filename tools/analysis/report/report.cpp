#include "analysis/report/report.h"

#include <algorithm>
#include <set>

#include "analysis/report/distributions.h"
#include "analysis/report/explanation.h"
#include "analysis/report/network_picture.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

// A large sweep shows time series for this many of its points.
constexpr size_t kDetailedPoints = 4;
constexpr size_t kCurvesPerFigure = 16;
constexpr size_t kPicturesPerPoint = 8;
constexpr size_t kShownOutputBytes = 4000;

std::vector<double> numbers(const Json& list) {
  return list.is_null() ? std::vector<double>() : list.get<std::vector<double>>();
}

Curve& curve_named(Figure& figure, const std::string& name) {
  for (Curve& curve : figure.curves) {
    if (curve.name == name) return curve;
  }
  return figure.curves.emplace_back(Curve{.name = name, .style = Curve::kPoints});
}

std::string describe(const Column& column) {
  static const std::vector<std::pair<std::string, std::string>> meanings = {
      {"goodput_gbps", "Goodput (Gb/s)"},
      {"jain", "Jain's index"},
      {"rtt_us.mean", "Mean RTT (\u00b5s)"},
      {"small.slowdown.p99", "p99 slowdown, up to 100 KB"},
      {"large.slowdown.mean", "Mean slowdown, over 10 MB"},
      {"slowdown.mean", "Mean slowdown"},
      {"fct_ms.mean", "Mean completion time (ms)"},
      {"fct_ms.p99", "p99 completion time (ms)"},
      {"query_ms.mean", "Mean time of a round (ms)"},
      {"query_ms.p99", "p99 time of a round (ms)"},
      {"client_ms.mean", "Mean time of a client (ms)"},
      {"carried_load", "Load carried"},
      {"deadline_miss", "Share of deadlines missed"},
      {"convergence_ms.mean", "Convergence time (ms)"},
      {"queue_pkts.mean", "Mean queue (packets)"},
      {"queue_pkts.p99", "p99 queue (packets)"}};
  for (const auto& [ending, meaning] : meanings) {
    if (column.path.ends_with(ending)) return meaning;
  }
  return column.heading;
}

Figure sweep_figure(const std::vector<Row>& rows, const Column& column, const std::string& key) {
  Figure figure{.title = column.heading + " by " + short_key(key),
                .x_label = key,
                .y_label = describe(column)};
  for (const Row& row : rows) {
    const auto entry = std::find_if(row.point.begin(), row.point.end(),
                                    [&](const auto& other) { return other.first == key; });
    const std::optional<Estimate> estimate = row.estimate(column.path);
    if (entry == row.point.end() || !estimate) continue;
    std::vector<std::string>& names = figure.x_names;
    const auto x = std::find(names.begin(), names.end(), entry->second) - names.begin();
    if (x == std::ssize(names)) names.push_back(entry->second);
    Curve& curve = curve_named(figure, row.name(key));
    curve.x.push_back(static_cast<double>(x));
    curve.y.push_back(estimate->mean);
    curve.error.push_back(estimate->ci95);
  }
  figure.curves.resize(std::min(figure.curves.size(), kCurvesPerFigure));
  return figure;
}

struct Plotted {
  std::string name;
  Json series;
};

// The first seed of each row.
std::vector<Plotted> plotted_runs(const std::vector<Row>& rows, const Store& store, size_t most) {
  const std::vector<std::string> ids = store.ids();
  std::vector<Plotted> runs;
  for (const Row& row : rows) {
    const std::string id = row.runs[0]->value("id", "");
    if (runs.size() < most && std::binary_search(ids.begin(), ids.end(), id)) {
      runs.push_back({row.name(), store.load(id).at("series")});
    }
  }
  return runs;
}

// One curve for each run, from the lists `x` and `y` in its series.
Figure overlay(Figure figure, const std::vector<Plotted>& runs, const std::string& x,
               const std::string& y) {
  figure.panels = x == "time_ms";
  for (const Plotted& run : runs) {
    figure.curves.push_back(
        {run.name, numbers(at_path(run.series, x)), numbers(at_path(run.series, y))});
  }
  return figure;
}

void add_group_figures(std::vector<Figure>& figures, const std::vector<Plotted>& runs,
                       const std::string& name) {
  const std::string at = "traffic." + name + ".";
  const auto add = [&](Figure figure, const std::string& x, const std::string& y) {
    figure.title += ": " + name;
    figures.push_back(overlay(std::move(figure), runs, x, y));
  };
  add({"Throughput", "Time (ms)", "Goodput (Gb/s)"}, "time_ms", at + "gbps");
  add({"Window", "Time (ms)", "Mean congestion window (packets)"}, "time_ms", at + "window");
}

Figure flow_figure(const Plotted& run) {
  Figure figure{"Each flow: " + run.name, "Time (ms)", "Goodput (Gb/s)"};
  for (const auto& [name, group] : run.series.at("traffic").items()) {
    int number = 0;
    for (const Json& flow : group.at("flow_gbps")) {
      figure.curves.push_back(
          {fmt::format("{} {}", name, ++number), numbers(run.series.at("time_ms")), numbers(flow)});
    }
  }
  figure.curves.resize(figure.curves.size() < 2 ? 0
                                                : std::min(figure.curves.size(), kCurvesPerFigure));
  return figure;
}

// One figure for each of the first runs, all on one scale.
void add_flow_figures(std::vector<Figure>& figures, const std::vector<Plotted>& runs) {
  const size_t first = figures.size();
  double top = Figure().least_top;
  for (size_t i = 0; i < std::min(runs.size(), kDetailedPoints); ++i) {
    for (const Curve& curve : figures.emplace_back(flow_figure(runs[i])).curves) {
      for (const double gbps : curve.y) top = std::max(top, gbps);
    }
  }
  for (size_t i = first; i < figures.size(); ++i) figures[i].least_top = top;
}

// Rows that ran on the same network and traffic: those that differ only in a scheme's own keys.
using RowsBySetting = std::vector<std::pair<std::string, std::vector<Row>>>;

RowsBySetting by_setting(const std::vector<Row>& rows) {
  RowsBySetting settings;
  for (const Row& row : rows) {
    Row common = row;
    Row own = row;
    std::erase_if(common.point, [](auto& entry) { return entry.first.starts_with("scheme."); });
    std::erase_if(own.point, [](auto& entry) { return !entry.first.starts_with("scheme."); });
    const std::string label = common.point_label();
    auto found =
        std::find_if(settings.begin(), settings.end(), [&](auto& s) { return s.first == label; });
    (found != settings.end() ? *found : settings.emplace_back(label, std::vector<Row>()))
        .second.push_back(own);
  }
  return settings;
}

// The comparison, and below it a row for each setting that names the best in each column.
void add_table(Page& page, const std::vector<Row>& rows, const RowsBySetting& settings) {
  size_t labels = 0;
  auto table = comparison_table(rows, labels);
  const std::vector<Column> columns = columns_of(rows);
  std::map<const Json*, size_t> lines;
  for (const Row& row : rows) lines.emplace(row.runs[0], lines.size() + 1);
  std::set<std::pair<size_t, size_t>> bold;
  for (const auto& [label, members] : settings) {
    if (members.size() < 2 || members[0].runs.size() < 2) continue;
    std::vector<std::string> line = {"best", label};
    line.resize(labels);
    for (const Column& column : columns) {
      const std::optional<size_t> best = best_row(members, column);
      if (best) bold.emplace(lines.at(members[*best].runs[0]), line.size());
      line.push_back(best ? fmt::format("{}", fmt::join(words(members[*best].name(), ", "), "\n"))
                          : "-");
    }
    table.push_back(line);
  }
  page.table(table, labels, bold);
}

std::vector<Drawing> network_pictures(const std::vector<Row>& rows, const Store& store) {
  std::vector<std::pair<std::string, Json>> networks;
  for (const Plotted& run : plotted_runs(rows, store, kPicturesPerPoint)) {
    const Json& network = at_path(run.series, "network");
    if (!network.is_null()) networks.emplace_back("Network: " + run.name, network);
  }
  return draw_networks(networks);
}

void add_outputs(Page& page, const std::vector<Row>& rows, const Store& store) {
  for (const Row& row : rows) {
    const fs::path folder = store.folder_of(*row.runs[0]);
    for (const auto& [name, group] : row.runs[0]->at("traffic").items()) {
      const Json& clients = at_path(group, "clients");
      if (clients.empty()) continue;
      const fs::path file = fs::path(clients.at(0).at("output").get<std::string>()).filename();
      std::string text = read_if_present(folder / file);
      text.erase(0, text.size() - std::min(text.size(), kShownOutputBytes));
      page.listing(fmt::format("Output of {}: {}", name, row.name()), text);
    }
  }
}

void add_setup(Page& page, const Json& summary, const std::vector<Row>& rows) {
  page.heading("Set-up");
  const Json& first = *rows.at(0).runs[0];
  page.paragraph(fmt::format("shortq {}, {} backend, Linux {}.", summary.value("shortq", "?"),
                             first.value("backend", "?"), first.value("kernel", "?")));
  const Json& scenario = at_path(summary, "scenario");
  if (scenario.is_object()) {
    std::string text = scenario.at("text");
    for (const Json& change : scenario.at("changes"))
      text += "\n# run with " + change.get<std::string>();
    page.listing("Scenario", text);
  }
  std::set<std::string> shown;
  for (const Row& row : rows) {
    if (!shown.insert(row.scheme).second) continue;
    page.listing("Parameters and offloads: " + row.name(),
                 pretty({{"params", at_path(*row.runs[0], "params")},
                         {"offloads", at_path(*row.runs[0], "offloads")}}));
  }
}

void add_distributions(Page& page, const std::string& where, const std::vector<Row>& rows,
                       const Store& store, const std::vector<int64_t>& size_bins) {
  const std::vector<PooledRow> pooled = pool_flows(rows, store);
  std::vector<Figure> figures = flow_distributions(pooled, size_bins);
  for (Figure& figure : sampled_distributions(rows, store)) figures.push_back(std::move(figure));
  page.figures("Distributions, over all seeds" + where, figures);

  NamedTails tails;
  for (const PooledRow& row : pooled) {
    for (Tail& tail : tails_of(row.flows)) tails.emplace_back(row.name, std::move(tail));
  }
  if (tails.empty()) return;
  page.heading("The slowest 1% by slowdown" + where);
  page.table(tail_table(tails), kTailTextColumns);
  page.figures("", tail_figures(tails));
}

Page assemble(const Json& summary, const Store& store, const std::vector<int64_t>& size_bins) {
  const std::vector<Row> rows = rows_of(summary);
  if (rows.empty()) throw InputError("{}: the summary has no runs", store.directory().string());
  const Json& title = at_path(summary, "scenario.title");
  Page page(title.is_string() ? title.get<std::string>() : "shortq");
  const RowsBySetting settings = by_setting(rows);
  add_table(page, rows, settings);
  page.paragraph(
      "Gb/s is goodput. The queue, in packets, is what data finds at the busiest switch port. "
      "The warm-up is left out." +
      (rows[0].runs.size() > 1
           ? fmt::format(" Each figure is the mean of {} seeds, with its 95% "
                         "confidence interval. A scheme is best where its paired difference from "
                         "each other one is beyond such an interval.",
                         rows[0].runs.size())
           : " One seed cannot show which scheme is best; --seeds runs more."));
  for (const std::string& warning : warnings_of(rows)) page.warning(warning);

  for (const Json& id : at_path(summary, "failed")) {
    page.warning(
        fmt::format("The run {0} failed; runs/{0}/failure.txt says why.", id.get<std::string>()));
  }

  for (size_t i = 0; i < std::min(settings.size(), kDetailedPoints); ++i) {
    const auto& [label, members] =
        settings[settings.size() <= kDetailedPoints
                     ? i
                     : i * (settings.size() - 1) / (kDetailedPoints - 1)];
    const std::string where = label.empty() ? "" : ": " + label;
    add_outputs(page, members, store);
    page.figures("Over time, in the first seed" + where, time_figures(members, store));
    add_distributions(page, where, members, store, size_bins);
    page.drawings("Links, in the first seed" + where, network_pictures(members, store));
  }
  const std::vector<Column> columns = columns_of(rows);
  std::vector<Figure> sweeps;
  for (const Column& column : columns) {
    for (Figure& figure : sweep_figures(rows, column)) sweeps.push_back(std::move(figure));
  }
  if (!sweeps.empty() && settings.size() == 1) sweeps.push_back(frontier_figure(rows, columns[0]));
  page.figures("Sweep", sweeps);
  add_setup(page, summary, rows);
  return page;
}

}  // namespace

std::vector<Figure> sweep_figures(const std::vector<Row>& rows, const Column& column) {
  std::set<std::string> keys;
  std::vector<Figure> figures;
  for (const Row& row : rows) {
    for (const auto& [key, value] : row.point) {
      if (keys.insert(key).second) figures.push_back(sweep_figure(rows, column, key));
    }
  }
  return figures;
}

Figure frontier_figure(const std::vector<Row>& rows, const Column& goodput) {
  Figure figure{.title = "Goodput against queue",
                .x_label = "Mean queue (packets)",
                .y_label = describe(goodput),
                .log_x = true,
                .from_zero = false};
  for (const Row& row : rows) {
    const std::optional<Estimate> x = row.estimate("queue_pkts.mean");
    const std::optional<Estimate> y = row.estimate(goodput.path);
    if (!x || !y) continue;
    Curve& curve = curve_named(figure, row.scheme);
    curve.x.push_back(x->mean);
    curve.y.push_back(y->mean);
    curve.error.push_back(y->ci95);
  }
  return figure;
}

std::vector<Figure> time_figures(const std::vector<Row>& rows, const Store& store) {
  const std::vector<Plotted> runs = plotted_runs(rows, store, kCurvesPerFigure);
  if (runs.empty()) return {};
  std::vector<Figure> figures = {overlay(
      {"Queue", "Time (ms)", "Queue at the busiest port (packets)"}, runs, "time_ms", "queue")};
  for (const auto& [name, group] : runs[0].series.at("traffic").items()) {
    if (figures.size() < 30) add_group_figures(figures, runs, name);
  }
  add_flow_figures(figures, runs);
  return figures;
}

Page build_report(const Json& summary, const Store& store, const std::vector<int64_t>& size_bins) {
  try {
    return assemble(summary, store, size_bins);
  } catch (const Json::exception& error) {
    throw InputError("{}: the result is damaged: {}", store.directory().string(), error.what());
  }
}

}  // namespace shortq
