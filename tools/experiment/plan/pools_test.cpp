#include "experiment/plan/pools.h"

#include <gmock/gmock.h>

#include "experiment/scenario/test_plan.h"

namespace shortq {
namespace {

using testing::ElementsAre;

std::vector<int> pool_sizes(const std::string& traffic, const std::vector<std::string>& changes) {
  const Plan plan = test_plan(traffic, changes);
  std::vector<int> sizes;
  for (const Pool& pool : warm_pools(plan, Schedule(plan))) sizes.push_back(pool.connections);
  return sizes;
}

// Each flow is expected to take a little over three RTTs of 100 us.
TEST(Pools, HoldTheFlowsThatOverlap) {
  const char* pushes =
      R"(kind = "bulk", from = "h1-h2", to = "h0", size = "1KB", flows = 3, connections = "pooled")";
  EXPECT_THAT(pool_sizes(pushes, {"traffic.t.interval=1ms"}), ElementsAre(3, 3));
  EXPECT_THAT(pool_sizes(pushes, {"traffic.t.interval=300us"}), ElementsAre(6, 6));
  EXPECT_THAT(pool_sizes(pushes, {"traffic.t.stagger=1ms"}), ElementsAre(1, 1));
  EXPECT_THAT(pool_sizes(pushes, {"traffic.t.connections=new"}), ElementsAre());
}

TEST(Pools, OfCallersFollowTheirKeys) {
  const char* calls = R"(kind = "rpc", from = "h0", to = "h1-h3", size = "1KB")";
  EXPECT_THAT(pool_sizes(calls, {}), ElementsAre(1, 1, 1));
  EXPECT_THAT(pool_sizes(calls, {"traffic.t.concurrency=30"}), ElementsAre(24, 24, 24));
  EXPECT_THAT(pool_sizes(calls, {"traffic.t.concurrency=30", "traffic.t.connections=2"}),
              ElementsAre(2, 2, 2));
}

}  // namespace
}  // namespace shortq
