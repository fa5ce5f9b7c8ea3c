// The claims that come with shortq keep its own rules.
#include "analysis/claims/claims.h"

#include <set>

#include <gmock/gmock.h>

#include "analysis/claims/reproduce.h"
#include "analysis/claims/verdict.h"
#include "experiment/plan/schedule.h"

namespace shortq {
namespace {

void each_experiment(
    const std::function<void(const Paper&, const ExperimentClaims&, const Scenario&)>& visit) {
  ASSERT_EQ(paper_names().size(), 7);
  for (const std::string& name : paper_names()) {
    const Paper paper = load_paper(find_resource("scenarios") / "claims" / (name + ".toml"));
    for (const ExperimentClaims& experiment : paper.experiments) {
      SCOPED_TRACE(name + ": " + experiment.scenario);
      load_scenario(find_scenario(experiment.scenario), experiment.quick);
      visit(paper, experiment, load_scenario(find_scenario(experiment.scenario), experiment.full));
    }
  }
}

TEST(ShippedClaims, HaveTheirSeedsAndHosts) {
  each_experiment([](const Paper& paper, const ExperimentClaims&, const Scenario& scenario) {
    std::set<uint64_t> seeds;
    for (const shortq::Run& run : scenario.runs) seeds.insert(run.plan.seed);
    for (const shortq::Run& run : scenario.runs) {
      EXPECT_TRUE(seeds.size() >= kLeastSeeds || !has_random_traffic(run.plan));
      EXPECT_EQ(run.plan.network.nic.profile, paper.name == "targets" ? "server" : "");
    }
  });
}

TEST(ShippedClaims, JudgeEachLawOfOursAsPublishedToo) {
  const std::set<std::string> ours = {"dwtcp", "rtcp", "dctcp_fair", "cubic+hscc", "reno+hscc"};
  each_experiment(
      [&](const Paper& paper, const ExperimentClaims& experiment, const Scenario& scenario) {
        std::set<std::string> schemes;
        for (const shortq::Run& run : scenario.runs) schemes.insert(run.plan.scheme.name);
        for (const Claim& claim : experiment.claims) {
          if (paper.name == "targets" || !ours.contains(claim.value.scheme)) continue;
          EXPECT_THAT(schemes, testing::Contains(as_published(claim).value.scheme)) << claim.text;
        }
      });
}

// A scheme that marks is set beside DCTCP at the same threshold, to show that the two are alike.
TEST(ShippedClaims, SetOurTargetsAgainstALadderOfThresholds) {
  each_experiment(
      [](const Paper& paper, const ExperimentClaims& experiment, const Scenario& scenario) {
        std::map<std::string, std::set<int64_t>> thresholds;
        for (const shortq::Run& run : scenario.runs)
          thresholds[run.plan.scheme.name].insert(run.plan.scheme.ecn);
        for (const Claim& claim : experiment.claims) {
          if (paper.name != "targets" || !claim.over || claim.over->scheme != "dctcp") continue;
          if (!thresholds[claim.value.scheme].contains(-1)) continue;
          EXPECT_GE(thresholds["dctcp"].size(), 4) << claim.text;
          EXPECT_THAT(claim.over->where, Not(testing::HasSubstr("ecn="))) << claim.text;
        }
      });
}

}  // namespace
}  // namespace shortq
