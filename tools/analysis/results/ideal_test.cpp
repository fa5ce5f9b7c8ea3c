#include "analysis/results/ideal.h"

#include <gmock/gmock.h>

#include "experiment/scenario/test_plan.h"

namespace shortq {
namespace {

double ideal_us(Flow flow, const std::vector<std::string>& changes = {}) {
  const Plan plan = test_plan(kTwoLongFlows, changes);
  flow.from = 1;
  return ideal_ns(plan, Topology(plan.network), flow) / 1e3;
}

// A link of 10 Gb/s sends a byte in 0.8 ns, and a frame has 90 beside its payload.
TEST(Ideal, AReplyTakesARoundTripAndItsBytes) {
  EXPECT_NEAR(ideal_us({.size = 1448, .channel = 0}), 100 + 2 * (94 + 1538) * 0.0008, 0.001);
  EXPECT_NEAR(ideal_us({.size = 1448'000, .channel = 0}), 100 + (2 * 94 + 1001 * 1538) * 0.0008,
              0.001);
  EXPECT_NEAR(ideal_us({.size = 8948'000, .channel = 0}, {"network.mtu=9000"}),
              100 + (2 * 94 + 1001 * 9038) * 0.0008, 0.001);
}

TEST(Ideal, ANewConnectionPaysForItsHandshakeAndSlowStart) {
  EXPECT_NEAR(ideal_us({.size = 1448}), 153, 0.5);
  EXPECT_NEAR(ideal_us({.size = 14480 + 1448}) - ideal_us({.size = 1448}), 103, 0.5);
  EXPECT_LT(ideal_us({.size = 14480 + 1448}, {"tcp.initcwnd=11"}), 170);
}

TEST(Ideal, ACallOnANewConnectionAsksAfterItsHandshakeAndWaitsForItsServer) {
  const double kept = ideal_us({.size = 1448, .channel = 0});
  EXPECT_NEAR(ideal_us({.size = 1448, .called = true}) - kept, 100.4, 0.1);
  EXPECT_NEAR(ideal_us({.size = 1448, .think = 300'000, .channel = 0}) - kept, 300, 0.001);
}

}  // namespace
}  // namespace shortq
