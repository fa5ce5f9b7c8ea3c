// The models against the figures of their papers, and against closed forms.
#include <cmath>

#include <gmock/gmock.h>

#include "analysis/model/advice.h"
#include "analysis/model/dctcp.h"
#include "analysis/model/dwtcp.h"
#include "analysis/model/hscc.h"
#include "util/error.h"

namespace shortq {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Advice, FollowsTheGuidelines) {
  const Json dctcp = advise({10e9, 300e-6, 2}, {}, 0)["dctcp"];
  EXPECT_EQ(dctcp["k_pkts"], 42);
  EXPECT_NEAR(dctcp["g_min"].get<double>(), 0.02, 0.005);
  EXPECT_NEAR(dctcp["g_max"].get<double>(), 0.06, 0.005);
}

TEST(Advice, SaysWhereDeadlinesCannotAct) {
  const auto warnings = [](double rate) {
    return advise({rate, 200e-6, 40}, {}, 0)["d2tcp"]["warnings"].dump();
  };
  EXPECT_THAT(warnings(1e9), HasSubstr("windows above two packets"));
  EXPECT_THAT(warnings(10e9), testing::Not(HasSubstr("windows above two packets")));
}

TEST(Advice, GivesTheReasonForTheImpossible) {
  const auto small_buffer = [] { advise({10e9, 300e-6, 2}, {}, 40); };
  const auto many_flows = [] { advise({1e9, 100e-6, 1000}, {}, 100); };
  EXPECT_THAT(small_buffer, ThrowsMessage<InputError>(HasSubstr("marking threshold")));
  EXPECT_THAT(many_flows, ThrowsMessage<InputError>(HasSubstr("constant loss")));
}

TEST(DctcpModel, WindowsOfTwoHoldAFixedQueue) {
  const Bottleneck path{10e9, 100e-6, 100};
  const Trajectory rest = dctcp_cycle({path, 65}).trajectory;
  EXPECT_NEAR(rest.queue_min, 200 - path.bdp(), 0.01);
  EXPECT_NEAR(rest.queue_max, 200 - path.bdp(), 0.01);
}

TEST(DctcpModel, TheCycleIsStableOverThePapersRange) {
  double worst = 0;
  for (const double g : {0.001, 0.003, 0.01, 0.03, 0.0625, 0.1, 0.3, 0.6, 1.0}) {
    for (const double window : {2.01, 2.1, 2.5, 3.0, 5.0, 10.0, 30.0, 100.0, 300.0, 1000.0}) {
      const double radius = dctcp_spectral_radius(window, g);
      EXPECT_TRUE(radius >= 0 && radius < 1) << radius << " at g " << g << ", window " << window;
      worst = std::max(worst, radius);
    }
  }
  // Alpha forgets at the rate g, so the smallest g has a cycle that is only just stable.
  EXPECT_GT(worst, 0.98);
}

TEST(DctcpModel, ThroughputAgainstDelay) {
  EXPECT_GT(dctcp_worst_utilization(0.17, 0.05), 0.9995);
  EXPECT_LT(dctcp_worst_utilization(0.08, 0.05), 0.999);
  EXPECT_NEAR(dctcp_worst_utilization(0, 0.05), 0.945, 0.005);
}

TEST(DctcpModel, AlphaRestsAtTheRootOfTwoOverTheWindow) {
  EXPECT_NEAR(dctcp_convergence(1000, 0.001).alpha_star, std::sqrt(2.0 / 1000), 0.002);
}

TEST(DctcpModel, TwoFlowsConverge) {
  const HybridRun run = dctcp_two_flows(300, 1.0 / 16);
  EXPECT_NEAR(run.new_window.back() / run.old_window.back(), 1, 0.05);
}

TEST(DctcpModel, ThroughputFallsWithTheRtt) {
  const auto [near, far] = dctcp_two_rtts({{10e9, 100e-6, 2}, 65}, 400e-6, 2);
  EXPECT_NEAR(2 * near + 2 * far, 1, 0.02);
  EXPECT_NEAR(near / far, (400 + 78.0) / (100 + 78), 0.5);  // K is 78 us of queue
}

TEST(DwtcpModel, SpiralsBelowItsBound) {
  const Bottleneck path{10e9, 100e-6, 5};
  const double bound = dwtcp_spiral_bound(path, 1.0 / 16);
  const auto below = dwtcp_eigenvalues(path, 1.0 / 16, 0.99 * bound)[0];
  const auto above = dwtcp_eigenvalues(path, 1.0 / 16, 1.01 * bound)[0];
  EXPECT_TRUE(below.real() < 0 && below.imag() != 0) << below;
  EXPECT_TRUE(above.real() < 0 && above.imag() == 0) << above;
}

TEST(HsccModel, TheOperatingPointIsStable) {
  const HsccEquilibrium rest = hscc_equilibrium({{1e9, 100e-6, 10}}).value();
  EXPECT_LT(std::max(rest.eigenvalues[0].real(), rest.eigenvalues[1].real()), 0);
  EXPECT_FALSE(hscc_equilibrium({{1e9, 100e-6, 1000}}));
}

TEST(HsccModel, TheClampShortensTheQueue) {
  const Bottleneck path{1e9, 200e-6, 20};
  const Trajectory clamped = hscc_trajectory({.path = path});
  EXPECT_GT(clamped.utilization, 0.99);
  EXPECT_LT(clamped.queue_mean, 0.8 * hscc_trajectory({.path = path, .clamp = 1000}).queue_mean);
}

}  // namespace
}  // namespace shortq
