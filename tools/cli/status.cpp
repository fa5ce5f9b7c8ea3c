#include "cli/commands.h"
#include "control/namespace.h"
#include "control/settings.h"
#include "control/sockets.h"
#include "host/metrics/prometheus.h"
#include "util/error.h"
#include "util/json.h"
#include "util/text.h"

namespace shortq::status_cli {
namespace {

struct {
  std::string name;
  bool json = false, prometheus = false, all_namespaces = false;
} options;

Json as_json(const std::vector<Item>& items) {
  Json groups = Json::object();
  for (const Item& item : items) {
    Json& value = groups[item.group][item.is_counter() ? "counters" : "params"][item.name];
    if (item.is_counter() || item.unit == SHORTQ_UNIT_NUMBER) {
      value = item.value;
    } else if (item.unit == SHORTQ_UNIT_PPM) {
      value = static_cast<double>(item.value) / 1e6;
    } else {
      value = item.text();
    }
  }
  return groups;
}

void print(const std::vector<Item>& items) {
  std::vector<std::vector<std::string>> params = {{"parameter", "value", "range", "meaning"}};
  std::vector<std::vector<std::string>> counters = {{"counter", "value", "meaning"}};
  for (const Item& item : items) {
    if (item.is_counter()) {
      counters.push_back({item.key(), item.text(), item.help});
    } else {
      params.push_back(
          {item.key(), item.text() + (item.is_default() ? "" : " *"), item.range(), item.help});
    }
  }
  fmt::print("default algorithm: {}\navailable: {}\n",
             read_sysctl("net.ipv4.tcp_congestion_control"),
             read_sysctl("net.ipv4.tcp_available_congestion_control"));
  for (const auto& table : {params, counters}) {
    if (table.size() > 1) fmt::print("\n{}", format_table(table, 4));
  }
}

// Returns one item's bare value, or the JSON that was asked for. Otherwise it prints the tables.
Json show_namespace() {
  const auto settings = open_settings();
  const std::string group = options.name.substr(0, options.name.find('.'));
  const std::vector<Item> items = settings->items(group);
  if (items.empty() && !group.empty())
    throw InputError("no loaded module has the group '{}'", group);
  if (group != options.name) {
    const auto named = [](const Item& item) { return item.key() == options.name; };
    const auto item = std::find_if(items.begin(), items.end(), named);
    return (item != items.end() ? *item : settings->parameter(options.name)).text();
  }
  if (options.json) return as_json(items);
  print(items);
  return {};
}

void show_all_namespaces() {
  const bool is_table = !options.json && options.name.find('.') == std::string::npos;
  Json all = Json::object();
  for_each_namespace([&](const std::string& space) {
    if (is_table) fmt::print("{}netns: {}\n", all.empty() ? "" : "\n", space);
    all[space] = show_namespace();
    if (!is_table && !options.json) fmt::print("{} {}\n", space, all[space].get<std::string>());
  });
  if (options.json) fmt::print("{}", pretty(all));
}

int status() {
  if (options.prometheus) {
    if (options.json || !options.name.empty())
      throw InputError("--prometheus takes neither a name nor --json");
    fmt::print("{}", prometheus_metrics(options.all_namespaces));
  } else if (options.all_namespaces) {
    show_all_namespaces();
  } else if (const Json shown = show_namespace(); !shown.is_null()) {
    fmt::print("{}", shown.is_string() ? shown.get<std::string>() + "\n" : pretty(shown));
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("status", "Show this network namespace's parameters and counters")
      .text("name", options.name, "Only this group, or the bare value of GROUP.NAME")
      .flag("--json", options.json, "Print JSON")
      .flag("--all-namespaces", options.all_namespaces, "Those of containers too; it needs root")
      .flag("--prometheus", options.prometheus, "Print counters, flows and ports for Prometheus")
      .action(status);
}

}  // namespace shortq::status_cli
