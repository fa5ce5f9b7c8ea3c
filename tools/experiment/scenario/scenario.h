// A scenario file in, one validated plan for each of its runs out.
#pragma once

#include <string>
#include <vector>

#include "experiment/plan/plan.h"
#include "util/digests.h"

namespace shortq {

struct Run {
  std::string id;  // unique in the scenario, and safe as a file name
  std::vector<std::pair<std::string, std::string>> point;  // the swept keys' values
  size_t place = 0;  // of its scheme and point, in the scenario's order
  Plan plan;
  // What it must have in common with other runs to be of the same scenario as they, and the source
  // of its scheme's module, if the user brings one.
  Digests setting, module;
};

struct Scenario {
  std::string name, title, text;
  std::vector<std::string> changes;  // from the command line
  std::vector<Run> runs;
  size_t size = 0;  // the runs that it would have without Changes::only
  Digests schemes;  // of each scheme in the file, by its name
};

// What a command line changes in a scenario.
struct Changes {
  std::vector<std::string> set;    // KEY=VALUE
  std::vector<std::string> sweep;  // KEY=VALUE,VALUE,...
  std::vector<std::string> schemes;
  std::vector<std::string> cases;  // of [[sweep.cases]], the only ones to run
  int64_t seed = -1;               // the first
  int64_t seeds = 0;
  std::string only;  // the id of the one run to read
};

// `name` itself if there is such a file, or else the scenario of that name that comes with shortq.
fs::path find_scenario(const std::string& name);

// Each throws InputError, with the file, the line and the cause.
Scenario load_scenario(const fs::path& path, const Changes& changes = {});
Scenario parse_scenario(std::string_view bytes, const fs::path& path, const Changes& changes = {});
// It stays the same when a scheme, a seed or a swept value is edited.
std::string scenario_digest(const fs::path& path, const Changes& changes);

}  // namespace shortq
