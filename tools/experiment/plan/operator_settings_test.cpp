#include "experiment/plan/operator_settings.h"

#include <gmock/gmock.h>

#include "experiment/scenario/test_plan.h"

namespace shortq {
namespace {

TEST(OperatorSettings, AddSendingAndTheHostsToTheLongestRtt) {
  const Network network =
      test_plan(kTwoLongFlows, {"network.rate=1Gbit", "network.rtt=100us", "nic.profile=server"})
          .network;
  // Two links and two frames of slack, and an interrupt of up to 30 us at each end.
  EXPECT_NEAR(longest_unloaded_rtt(network, Topology(network)), 100000 + 4 * 12112 + 60000, 1);
}

TEST(OperatorSettings, DemoteAtEachSeventhOfTheFlows) {
  const Plan plan = test_plan(
      R"(kind = "poisson", from = "h1-h2", to = "h0", load = 0.9, size = { uniform = ["1B", "7KB"] })",
      {"scheme.s.pias=true"});
  const std::vector<int64_t> thresholds = demotion_thresholds(plan);
  ASSERT_EQ(thresholds.size(), 6);
  for (size_t i = 0; i < thresholds.size(); ++i) EXPECT_NEAR(thresholds[i], 1000 * (i + 1), 150);
  EXPECT_THAT(demotion_thresholds(test_plan(kTwoLongFlows, {"scheme.s.pias=true"})),
              testing::IsEmpty());
}

}  // namespace
}  // namespace shortq
