#include "cli/commands.h"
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
  bool json = false, prometheus = false;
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

int status() {
  if (options.prometheus) {
    if (options.json || !options.name.empty())
      throw InputError("--prometheus takes neither a name nor --json");
    fmt::print("{}", prometheus_metrics());
    return 0;
  }
  const auto settings = open_settings();
  const std::string group = options.name.substr(0, options.name.find('.'));
  const std::vector<Item> items = settings->items(group);
  if (items.empty() && !group.empty())
    throw InputError("no loaded module has the group '{}'", group);
  if (group != options.name) {
    const auto named = [](const Item& item) { return item.key() == options.name; };
    const auto item = std::find_if(items.begin(), items.end(), named);
    fmt::print("{}\n", (item != items.end() ? *item : settings->parameter(options.name)).text());
  } else if (options.json) {
    fmt::print("{}", pretty(as_json(items)));
  } else {
    print(items);
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("status", "Show this network namespace's parameters and counters")
      .text("name", options.name, "Only this group, or the bare value of GROUP.NAME")
      .flag("--json", options.json, "Print JSON")
      .flag("--prometheus", options.prometheus, "Print counters, flows and ports for Prometheus")
      .action(status);
}

}  // namespace shortq::status_cli
