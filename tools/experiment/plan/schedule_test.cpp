#include "experiment/plan/schedule.h"

#include <algorithm>
#include <span>

#include <gmock/gmock.h>

#include "experiment/scenario/test_plan.h"

namespace shortq {
namespace {

constexpr const char* kWebSearch =
    R"(kind = "poisson", from = "all", to = "all", workload = "websearch", load = 0.5)";
constexpr const char* kRequests =
    R"(kind = "incast", from = "h1-h3", to = "h0", size = "1KB", interval = "10ms")";

// Of four links of 10 Gb/s.
double load_between(const Schedule& schedule, Nanos from, Nanos until) {
  double bits = 0;
  for (const Flow& flow : schedule.flows) {
    if (flow.start >= from && flow.start < until) bits += 8 * static_cast<double>(flow.size);
  }
  return bits / seconds(until - from) / 40e9;
}

auto measured_flows(const Plan& plan) {
  const Schedule schedule(plan);
  std::vector<std::tuple<int, int, int64_t, Nanos>> flows;
  for (const Flow& flow : std::span(schedule.flows).first(schedule.first_filler)) {
    flows.emplace_back(flow.from, flow.to, flow.size, flow.start);
  }
  return flows;
}

TEST(Schedule, HasTheLoadInWarmUpRunAndDrain) {
  const Schedule schedule(test_plan(kWebSearch, {"warmup=1s", "duration=2s", "drain=1s"}));
  for (const Nanos from : {Nanos{0}, kSecond, 2 * kSecond}) {
    EXPECT_NEAR(load_between(schedule, from, from + kSecond), 0.5, 0.01);
  }
  for (const Flow& flow : schedule.flows) {
    EXPECT_NE(flow.from, flow.to);
    EXPECT_EQ(flow.filler, flow.start >= 2 * kSecond);
  }
}

// The gaps of a Poisson process have a deviation equal to their mean.
TEST(Schedule, ArrivalsArePoisson) {
  const Schedule schedule(test_plan(kWebSearch, {"duration=5s"}));
  const double mean_gap = 5e9 / static_cast<double>(schedule.flows.size());
  double squares = 0;
  for (size_t i = 1; i < schedule.flows.size(); ++i) {
    squares += std::pow(
        static_cast<double>(schedule.flows[i].start - schedule.flows[i - 1].start) / mean_gap - 1,
        2);
  }
  EXPECT_NEAR(squares / static_cast<double>(schedule.flows.size()), 1, 0.1);
}

TEST(Schedule, FollowsFromTheSeedAndNotFromSchemeOrDrain) {
  Plan plan = test_plan(kWebSearch);
  const auto flows = measured_flows(plan);
  EXPECT_EQ(flows, measured_flows(test_plan(kWebSearch, {"scheme.s.cc=cubic", "drain=1s"})));
  plan.seed = 2;
  EXPECT_NE(flows, measured_flows(plan));
}

TEST(Schedule, ThinkingHasItsMeanAndLeavesTheArrivalsAlone) {
  const char* calls = R"(kind = "rpc", from = "h0", to = "h1-h3", size = "10KB", load = 0.5)";
  const Plan plan =
      test_plan(calls, {R"(traffic.t.think={ exponential = "200us", plus = "50us" })"});
  EXPECT_EQ(measured_flows(plan), measured_flows(test_plan(calls)));
  const Schedule schedule(plan);
  Nanos sum = 0;
  for (const Flow& flow : schedule.flows) sum += flow.think;
  EXPECT_NEAR(seconds(sum) / static_cast<double>(schedule.flows.size()), 250e-6, 10e-6);
}

TEST(Schedule, RequestsKeepTheirBeatAndChannelsInTheDrain) {
  const Schedule schedule(test_plan(kRequests, {"duration=95ms", "drain=20ms"}));
  EXPECT_EQ(schedule.channels.size(), 3);
  EXPECT_EQ(schedule.first_filler, 30);
  ASSERT_EQ(schedule.flows.size(), 36);
  EXPECT_EQ(schedule.flows[30].start, 100 * kMillisecond);
  for (const Flow& flow : schedule.flows)
    EXPECT_EQ(schedule.channels.at(flow.channel).from, flow.from);
}

TEST(Schedule, TrafficThatStopsHasNoFillers) {
  const Schedule schedule(test_plan(kRequests, {"traffic.t.stop=50ms", "drain=1s"}));
  EXPECT_EQ(schedule.flows.size(), 15);
}

TEST(Schedule, ALongDrainHasABoundedCountOfFillers) {
  const Schedule schedule(
      test_plan(kRequests, {"traffic.t.interval=100us", "traffic.t.flows=10", "drain=1000s"}));
  EXPECT_NEAR(static_cast<double>(schedule.flows.size() - schedule.first_filler), kMaxFillers, 30);
}

TEST(Schedule, TheDrainWaitsOnlyForMeasuredFlows) {
  const Plan plan = test_plan(kRequests, {"warmup=50ms", "drain=50ms"});
  const Schedule schedule(plan);
  EXPECT_EQ(
      std::ranges::count_if(schedule.flows, [&](auto& flow) { return is_awaited(plan, flow); }),
      15);
}

TEST(Schedule, StaggersFlowsAndEndsThem) {
  const Schedule schedule(
      test_plan(kTwoLongFlows, {"traffic.t.stagger=60ms", "traffic.t.lifetime=50ms"}));
  ASSERT_EQ(schedule.flows.size(), 2);
  EXPECT_EQ(schedule.flows[0].stop, 50 * kMillisecond);
  EXPECT_EQ(schedule.flows[1].start, 60 * kMillisecond);
  EXPECT_EQ(schedule.flows[1].stop, 100 * kMillisecond);
}

TEST(Schedule, SamplesIncludeTheWarmUpAndTheEnd) {
  const Schedule schedule(test_plan(kTwoLongFlows, {"warmup=33ms", "sample=20ms"}));
  EXPECT_THAT(schedule.samples, testing::ElementsAre(0, 20e6, 33e6, 60e6, 80e6, 100e6));
  EXPECT_EQ(schedule.warmup_sample, 2);
}

TEST(Schedule, KnowsRandomTraffic) {
  EXPECT_FALSE(has_random_traffic(test_plan(kTwoLongFlows)));
  EXPECT_TRUE(has_random_traffic(test_plan(kTwoLongFlows, {"traffic.t.pairing=random"})));
  EXPECT_TRUE(has_random_traffic(test_plan(kWebSearch)));
}

}  // namespace
}  // namespace shortq
