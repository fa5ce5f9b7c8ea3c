#include <set>

#include "cli/commands.h"
#include "cli/results.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq::check_cli {
namespace {

struct {
  std::string scenario;
  Changes changes;
} options;

int check() {
  const Scenario scenario = load_scenario(find_scenario(options.scenario), options.changes);
  std::set<std::string> shown;
  for (const Run& run : scenario.runs) {
    for (const std::string& note : run.plan.notes()) {
      if (shown.insert(note).second) fmt::print(stderr, "warning: {}\n", note);
    }
  }
  const Plan& plan = scenario.runs[0].plan;
  std::vector<FileSource> sources = {plan.network.source};
  for (const Traffic& traffic : plan.traffic) sources.push_back(traffic.source);
  for (const auto& [file, format] : sources) {
    if (!file.empty()) fmt::print("{}: read in the format {}\n", file, format);
  }
  if (find_resource("lab").empty()) {
    fmt::print(stderr, "warning: without the lab, algorithms and parameters are not checked\n");
  } else {
    catch_interrupts();
    check_runs(*make_backend({}), scenario);
  }
  fmt::print("{}: ok: {} run{}; the first has {} hosts and {} flows over {}\n", options.scenario,
             scenario.runs.size(), scenario.runs.size() == 1 ? "" : "s", plan.network.hosts,
             Schedule(plan).first_filler, format_time(plan.duration));
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command = root.subcommand("check", "Check a scenario without running it");
  add_change_options(command.text("SCENARIO", options.scenario, "A TOML file").required(),
                     options.changes);
  command.action(check);
}

}  // namespace shortq::check_cli
