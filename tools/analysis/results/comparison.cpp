#include "analysis/results/comparison.h"

#include <algorithm>

#include "analysis/results/metrics.h"
#include "util/error.h"
#include "util/statistics.h"
#include "util/text.h"

namespace shortq {
namespace {

void add_once(auto& list, const auto& item) {
  if (std::find(list.begin(), list.end(), item) == list.end()) list.push_back(item);
}

void numeric_paths(const Json& value, const std::string& path, std::vector<std::string>& paths) {
  if (value.is_number()) add_once(paths, path);
  if (!value.is_object()) return;
  for (const auto& [key, child] : value.items()) {
    numeric_paths(child, path.empty() ? key : fmt::format("{}.{}", path, key), paths);
  }
}

bool any_nonzero(const std::vector<Row>& rows, const std::string& path) {
  return std::any_of(rows.begin(), rows.end(), [&](const Row& row) {
    return row.estimate(path).value_or(Estimate{}).mean != 0;
  });
}

std::vector<Column> group_columns(const std::vector<Row>& rows, const std::string& prefix) {
  const auto has = [&](const char* path) { return any_nonzero(rows, prefix + path); };
  std::vector<Column> columns = {{"Gb/s", "goodput_gbps"}};
  std::vector<std::string> reported;
  bool has_rounds = false;
  for (const Row& row : rows) {
    numeric_paths(at_path(*row.runs[0], prefix + "figures"), "", reported);
    has_rounds = has_rounds || row.estimate(prefix + "rounds");
  }
  for (const std::string& name : reported) columns.push_back({name, "figures." + name});
  if (reported.empty()) columns.push_back({"client ms", "client_ms.mean"});
  if (has_rounds) {
    columns.insert(columns.end(), {{"round ms", "query_ms.mean"}, {"round p99", "query_ms.p99"}});
  } else if (!has("fct_ms.mean")) {
    columns.insert(columns.end(), {{"Jain", "jain"}, {"RTT us", "rtt_us.mean"}});
  } else if (has("by_size.small.flows") && has("by_size.medium.flows")) {
    columns.insert(columns.end(), {{"slowdown", "slowdown.mean"},
                                   {"small p99", "by_size.small.slowdown.p99"},
                                   {"large mean", "by_size.large.slowdown.mean"}});
  } else {
    columns.insert(columns.end(), {{"FCT ms", "fct_ms.mean"}, {"FCT p99", "fct_ms.p99"}});
  }
  columns.insert(columns.end(), {{"calls/s", "calls_per_s"},
                                 {"carried", "carried_load"},
                                 {"missed", "deadline_miss"},
                                 {"unfinished", "unfinished"},
                                 {"converges ms", "convergence_ms.mean"},
                                 {"never settled", "convergence_ms.unsettled"}});
  std::erase_if(columns, [&](const Column& column) {
    if (column.path == "unfinished" || column.path.ends_with("unsettled")) {
      return !has(column.path.c_str());
    }
    return std::none_of(rows.begin(), rows.end(),
                        [&](const Row& row) { return row.estimate(prefix + column.path); });
  });
  return columns;
}

// 1 if more is better, -1 if less is, and 0 for a program's figure whose name does not say.
int better_sign(const std::string& path) {
  const auto ends_in = [&](std::initializer_list<const char*> endings) {
    return std::ranges::any_of(endings, [&](const char* ending) { return path.ends_with(ending); });
  };
  if (ends_in({"_gbps", "_mbps", "_per_s", ".jain", ".carried_load"})) return 1;
  return path.find(".figures.") == std::string::npos || ends_in({"_s", "_ms", "_us", "_ns"}) ? -1
                                                                                             : 0;
}

bool share_a_setting(const Row& a, const Row& b) {
  const auto setting = [](Row row) {
    std::erase_if(row.point, [](auto& entry) { return entry.first.starts_with("scheme."); });
    return row.point;
  };
  return setting(a) == setting(b);
}

}  // namespace

std::optional<size_t> best_row(const std::vector<Row>& rows, const Column& column) {
  const int sign = better_sign(column.path);
  for (size_t i = 0; i < rows.size() && sign != 0; ++i) {
    size_t rivals = 0, beaten = 0;
    for (const Row& other : rows) {
      if (&other == &rows[i] || !other.estimate(column.path)) continue;
      const std::optional<Estimate> lead = rows[i].difference(other, column.path);
      ++rivals;
      beaten += lead && sign * lead->mean > lead->ci95 ? 1 : 0;
    }
    if (rivals > 0 && beaten == rivals) return i;
  }
  return std::nullopt;
}

bool never_settled(const Json& run, const std::string& path) {
  const Json& unsettled = at_path(run, path.substr(0, path.rfind('.')) + ".unsettled");
  return unsettled.is_number() && unsettled > 0 && at_path(run, path).is_null();
}

std::optional<Estimate> Row::estimate(const std::string& path) const {
  std::vector<double> values;
  for (const Json* run : runs) {
    if (const Json& value = at_path(*run, path); value.is_number()) values.push_back(value);
    if (never_settled(*run, path)) return std::nullopt;
  }
  if (values.empty()) return std::nullopt;
  return Estimate{mean(values), confidence_95(values)};
}

std::optional<Estimate> Row::difference(const Row& other, const std::string& path) const {
  if (!estimate(path) || !other.estimate(path)) return std::nullopt;
  std::map<Json, double> theirs;
  for (const Json* run : other.runs) {
    if (const Json& value = at_path(*run, path); value.is_number()) theirs[run->at("seed")] = value;
  }
  std::vector<double> differences;
  for (const Json* run : runs) {
    const auto twin = theirs.find(run->at("seed"));
    if (const Json& value = at_path(*run, path); value.is_number() && twin != theirs.end())
      differences.push_back(value.get<double>() - twin->second);
  }
  if (differences.size() < 2) return std::nullopt;
  return Estimate{mean(differences), confidence_95(differences)};
}

std::string Row::name(const std::string& without) const {
  Row rest = *this;
  std::erase_if(rest.point, [&](const auto& entry) { return entry.first == without; });
  return scheme + (rest.point.empty() ? "" : ", " + rest.point_label());
}

std::string short_key(const std::string& key) {
  return key.substr(key.rfind('.') + 1);
}

std::string Row::point_label() const {
  std::vector<std::string> parts;
  parts.reserve(point.size());
  for (const auto& [key, value] : point) {
    parts.push_back(key == "case" ? value : short_key(key) + "=" + value);
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<Row> rows_of(const Json& summary) {
  std::vector<Row> rows;
  for (const Json& run : summary.at("runs")) {
    Row wanted{.scheme = run.at("scheme")};
    for (const auto& [key, value] : at_path(run, "point").items())
      wanted.point.emplace_back(key, value);
    auto row = std::find_if(rows.rbegin(), rows.rend(), [&](const Row& other) {
      return other.scheme == wanted.scheme && other.point == wanted.point;
    });
    (row != rows.rend() ? *row : rows.emplace_back(wanted)).runs.push_back(&run);
  }
  return rows;
}

std::vector<Column> columns_of(const std::vector<Row>& rows) {
  std::vector<std::string> groups;
  for (const Row& row : rows) {
    for (const auto& [name, group] : row.runs[0]->at("traffic").items()) add_once(groups, name);
  }
  std::vector<Column> columns;
  for (const std::string& name : groups) {
    const std::string prefix = "traffic." + name + ".";
    for (const Column& column : group_columns(rows, prefix)) {
      columns.push_back(
          {(groups.size() > 1 ? name + " " : "") + column.heading, prefix + column.path});
    }
  }
  for (const Column& column : std::vector<Column>{{"queue", "queue_pkts.mean"},
                                                  {"queue p99", "queue_pkts.p99"},
                                                  {"host queue us", "queue_delay_us.host_mean"},
                                                  {"drops", "drops"},
                                                  {"timeouts", "timeouts"}}) {
    if (!rows.empty() && rows[0].estimate(column.path)) columns.push_back(column);
  }
  return columns;
}

std::string format_estimate(const Estimate& estimate) {
  const std::string value = format_figure(estimate.mean);
  const size_t point = value.find('.');
  const size_t decimals = point == std::string::npos ? 0 : value.size() - point - 1;
  return estimate.ci95 > 0 ? fmt::format("{} \u00b1{:.{}f}", value, estimate.ci95, decimals)
                           : value;
}

std::vector<std::vector<std::string>> comparison_table(const std::vector<Row>& rows,
                                                       size_t& labels) {
  const bool swept =
      std::any_of(rows.begin(), rows.end(), [](auto& row) { return !row.point.empty(); });
  const std::vector<Column> columns = columns_of(rows);
  std::vector<std::vector<std::string>> table = {{"scheme"}};
  if (swept) table[0].emplace_back("point");
  labels = table[0].size();
  for (const Column& column : columns) table[0].push_back(column.heading);
  for (const Row& row : rows) {
    std::vector<std::string>& line = table.emplace_back(1, row.scheme);
    if (swept) line.push_back(row.point_label());
    for (const Column& column : columns) {
      const std::optional<Estimate> estimate = row.estimate(column.path);
      line.push_back(estimate ? format_estimate(*estimate) : "-");
    }
  }
  return table;
}

std::vector<std::string> warnings_of(const std::vector<Row>& rows) {
  std::vector<std::string> warnings;
  for (const Row& row : rows) {
    const std::string name = row.scheme + (row.point.empty() ? "" : " (" + row.point_label() + ")");
    for (const Json* run : row.runs) {
      for (const Json& text : at_path(*run, "warnings")) {
        add_once(warnings, name + ": " + text.get<std::string>());
      }
    }
  }
  return warnings;
}

Json points_json(const std::vector<Row>& rows) {
  Json points = Json::array();
  for (const Row& row : rows) {
    std::vector<std::string> paths;
    for (const Json* run : row.runs) numeric_paths(*run, "", paths);
    const Row& first =
        *std::ranges::find_if(rows, [&](auto& r) { return share_a_setting(r, row); });
    Json metrics = Json::object();
    for (const std::string& path : paths) {
      const std::optional<Estimate> estimate = row.estimate(path);
      if (!estimate || path == "seed" || path == "wall_s" || path.starts_with("counters."))
        continue;
      metrics[path] = {{"mean", rounded(estimate->mean)},
                       {"ci95", row.runs.size() > 1 ? Json(rounded(estimate->ci95)) : Json()}};
      if (const auto lead = &first == &row ? std::nullopt : row.difference(first, path))
        metrics[path]["difference"] = {{"mean", rounded(lead->mean)},
                                       {"ci95", rounded(lead->ci95)}};
    }
    points.push_back({{"scheme", row.scheme},
                      {"point", at_path(*row.runs[0], "point")},
                      {"seeds", row.runs.size()},
                      {"metrics", metrics}});
    if (&first != &row) points.back()["paired_with"] = first.name();
  }
  return points;
}

std::string runs_csv(const Json& summary) {
  std::vector<std::string> keys, paths = {"seed"};
  for (const Json& run : summary.at("runs")) {
    for (const auto& [key, value] : at_path(run, "point").items()) add_once(keys, key);
    numeric_paths(run, "", paths);
  }
  std::erase(paths, "wall_s");
  const auto heading = [](const std::string& name) {
    return name.find_first_of(",\"=+-@") == std::string::npos ? name : csv_text(name);
  };
  std::string csv = "id,scheme";
  for (const std::string& key : keys) csv += "," + heading(key);
  for (const std::string& path : paths) csv += "," + heading(path);
  for (const Json& run : summary.at("runs")) {
    csv += fmt::format("\n{},{}", csv_text(run.value("id", "")), csv_text(run.value("scheme", "")));
    const Json& point = at_path(run, "point");
    for (const std::string& key : keys)
      csv += "," + (point.contains(key) ? csv_text(point.at(key).get<std::string>()) : "");
    for (const std::string& path : paths) {
      // A counter's name has dots of its own.
      const bool is_counter = path.starts_with("counters.");
      const Json value = is_counter
                             ? run.value("counters", Json::object()).value(path.substr(9), Json())
                             : at_path(run, path);
      csv += "," + (value.is_number() ? value.dump() : "");
    }
  }
  return csv + "\n";
}

}  // namespace shortq
