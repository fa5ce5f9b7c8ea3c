#include "analysis/results/programs.h"

#include "analysis/results/figure_units.h"
#include "util/error.h"
#include "util/figures.h"
#include "util/statistics.h"

namespace shortq {

void add_programs(Json& group, const Outcome& outcome, size_t index) {
  const std::vector<Setting>& wanted = outcome.plan.traffic[index].as<kinds::Command>()->figures;
  Json clients = Json::array();
  Json servers = Json::array();
  std::map<std::string, std::vector<double>> found;
  std::vector<double> times_ms;
  for (const ProgramRecord& program : outcome.records.groups[index].programs) {
    Json entry = {{"host", outcome.plan.network.host_name(program.host)}, {"output", program.file}};
    if (program.is_server) {
      servers.push_back(entry);
      continue;
    }
    entry["time_ms"] = program.took < 0 ? Json() : Json(rounded(1e3 * seconds(program.took)));
    if (program.took >= 0) times_ms.push_back(1e3 * seconds(program.took));
    for (const Setting& figure : wanted) {
      const auto number = last_number(figure.value, outcome.records.files.at(program.file));
      entry["figures"][figure.name] = nullptr;
      if (!number) continue;
      const std::optional<double> converted = in_unit_of(figure.name, *number);
      if (!converted) group["unconverted"][figure.name] = number->unit;
      found[figure.name].push_back(converted.value_or(number->value));
      entry["figures"][figure.name] = found[figure.name].back();
    }
    clients.push_back(entry);
  }
  group["flows"] = clients.size();
  group["unfinished"] = clients.size() - times_ms.size();
  group["goodput_gbps"] = nullptr;
  // A mean of only the clients that got as far as their figures would flatter the scheme.
  group["client_ms"] = times_ms.size() == clients.size() ? distribution(times_ms) : Json();
  for (const Setting& figure : wanted) {
    const std::vector<double>& values = found[figure.name];
    group["figures"][figure.name] =
        values.size() == clients.size() ? Json(rounded(mean(values))) : Json();
  }
  group["clients"] = clients;
  group["servers"] = servers;
}

std::vector<std::string> program_warnings(const Traffic& traffic, const Json& group) {
  std::vector<std::string> found;
  if (group.at("fallback_flows") > 0) {
    found.push_back(fmt::format("{} of the connections of '{}' did not run {}",
                                group.at("fallback_flows").get<int>(), traffic.name,
                                traffic.cc.value));
  }
  if (group.at("unfinished") > 0) {
    found.push_back(fmt::format("{} of the {} clients of '{}' had not ended, and were interrupted",
                                group.at("unfinished").get<int>(), group.at("flows").get<int>(),
                                traffic.name));
  }
  for (const Setting& figure : traffic.as<kinds::Command>()->figures) {
    if (at_path(group, "unconverted").contains(figure.name)) {
      found.push_back(fmt::format(
          "{}: {} was printed in the unit '{}', and is taken as it is; a name that ends in _us, "
          "_ms, _s, _mbps or _gbps converts it",
          figure.origin, figure.name, group.at("unconverted").at(figure.name).get<std::string>()));
    }
    if (!group.at("figures").at(figure.name).is_null()) continue;
    found.push_back(fmt::format("{}: a client of '{}' printed no line that matches {}",
                                figure.origin, traffic.name, figure.name));
  }
  return found;
}

}  // namespace shortq
