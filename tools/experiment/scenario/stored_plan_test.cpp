// A stored plan is only run again if its digest is the run's, so storing must not change that.
#include <gmock/gmock.h>

#include "experiment/plan/plan_json.h"
#include "experiment/scenario/scenario.h"

namespace shortq {
namespace {

TEST(StoredPlan, KeepsItsDigestInEachShippedScenario) {
  int scenarios = 0;
  for (const fs::path& path : fs::recursive_directory_iterator(find_resource("scenarios"))) {
    if (path.extension() != ".toml" || path.parent_path().filename() == "claims") continue;
    ++scenarios;
    for (const shortq::Run& run : load_scenario(path, {.seeds = 1}).runs) {
      const Json stored = parse_json(plan_to_json(run.plan).dump(), "plan.json");
      EXPECT_EQ(plan_digest(plan_from_json(stored)), plan_digest(run.plan)) << path << run.id;
    }
  }
  EXPECT_GT(scenarios, 40);
}

}  // namespace
}  // namespace shortq
