#include "analysis/results/metrics.h"

#include <gmock/gmock.h>

#include "analysis/results/comparison.h"
#include "experiment/records/meter.h"
#include "experiment/scenario/test_plan.h"

namespace shortq {
namespace {

// A run in which each flow starts on time, and delivers what a test says.
class Rig {
 public:
  Rig(const std::string& traffic, const std::vector<std::string>& changes)
      : plan(test_plan(traffic, changes)), schedule(plan), meter(plan, schedule, records) {
    records.counters["tcp.timeouts"] = 0;
    for (int flow = 0; flow < schedule.first_filler; ++flow)
      meter.started(flow, schedule.flows[flow].start);
  }

  // `bytes` gives what a flow has delivered by a time. Each sample is taken at `lateness` times its
  // planned time.
  Json run(const std::function<double(int flow, double seconds)>& bytes, double lateness = 1) {
    for (const Nanos planned : schedule.samples) {
      const auto now = static_cast<Nanos>(static_cast<double>(planned) * lateness);
      for (int flow = 0; flow < schedule.first_filler; ++flow) {
        meter.delivered(flow, std::llround(bytes(flow, seconds(now))));
      }
      meter.close_sample(now);
    }
    meter.close_run(plan.duration + plan.drain);
    return summarise(Outcome(plan, records));
  }

  Plan plan;
  Schedule schedule;
  Records records;
  Meter meter;
};

double nothing(int /*flow*/, double /*seconds*/) {
  return 0;
}

// 1 Gb/s and 3 Gb/s.
double unequal(int flow, double time) {
  return (flow == 0 ? 1 : 3) * 125e6 * time;
}

TEST(Metrics, GoodputAndFairnessLeaveOutTheWarmUp) {
  const Json group = Rig(kTwoLongFlows, {"warmup=20ms"}).run([](int flow, double time) {
    return time > 0 ? 1e9 + unequal(flow, time) : 0;
  })["traffic"]["t"];
  EXPECT_EQ(group["goodput_gbps"], 4);
  EXPECT_EQ(group["jain"], 0.8);
}

TEST(Metrics, LateSamplesDoNotRaiseGoodput) {
  Rig rig(kTwoLongFlows, {"warmup=20ms"});
  EXPECT_EQ(rig.run(unequal, 1.3)["traffic"]["t"]["goodput_gbps"], 4);
  const Json series = plot_series(Outcome(rig.plan, rig.records));
  EXPECT_THAT(series["traffic"]["t"]["gbps"].get<std::vector<double>>(),
              testing::Each(testing::DoubleNear(4, 0.001)));
}

TEST(Metrics, FairnessIsNullWhenNothingArrives) {
  EXPECT_TRUE(Rig(kTwoLongFlows, {}).run(nothing)["traffic"]["t"].at("jain").is_null());
}

TEST(Metrics, AnUnfinishedFlowCountsWithItsLeastTime) {
  Rig rig(kTwoLongFlows, {"traffic.t.size=10MB", "drain=100ms"});
  rig.meter.finished(0, 10 * kMillisecond);
  const Json run = rig.run([](int flow, double) { return flow == 0 ? 10e6 : 5e6; });
  const Json& group = run["traffic"]["t"];
  // 200 ms so far, and 4 ms for the other 5 MB.
  EXPECT_EQ(group["fct_ms"]["max"], 204);
  EXPECT_EQ(group["fct_ms"]["mean"], 107);
  EXPECT_EQ(group["by_size"]["medium"]["unfinished"], 1);
  EXPECT_THAT(run["warnings"].dump(), testing::HasSubstr("1 of the 2 flows of 't' did not finish"));
}

TEST(Metrics, AnUnfinishedReplyHoldsUpItsQueryAndMissesItsDeadline) {
  Rig rig(R"(kind = "incast", from = "h1-h2", to = "h0", size = "1250B", deadline = "5ms")", {});
  rig.meter.finished(0, kMillisecond);
  const Json group = rig.run(nothing)["traffic"]["t"];
  EXPECT_EQ(group["query_ms"]["mean"], 100.001);
  EXPECT_EQ(group["deadline_miss"], 0.5);
}

TEST(Metrics, CarriedLoadIsWhatArrivedWhileTheGroupWasMeasured) {
  const auto run = [](double share) {
    Rig rig(R"(kind = "poisson", from = "h1", to = "h0", size = "1MB", load = 0.4)",
            {"warmup=20ms", "traffic.t.stop=60ms"});
    const double each = share * 0.4 * 1.25e9 / rig.schedule.first_filler;
    return rig.run([&](int, double time) { return each * std::min(time, 0.06); });
  };
  EXPECT_NEAR(run(0.91)["traffic"]["t"]["carried_load"], 0.364, 1e-4);
  EXPECT_THAT(run(0.91)["warnings"].dump(), Not(testing::HasSubstr("carried")));
  EXPECT_THAT(run(0.89)["warnings"].dump(), testing::HasSubstr("carried a load of 0.356, not 0.4"));
}

TEST(Metrics, FlowsSettleWhenTheirSharesDo) {
  const Json times = Rig(kTwoLongFlows, {"sample=1ms"}).run([](int flow, double time) {
    return unequal(flow, std::min(time, 0.03)) + 250e6 * std::max(time - 0.03, 0.0);
  })["traffic"]["t"]["convergence_ms"];
  EXPECT_EQ(times["mean"], 31);
  EXPECT_EQ(times["unsettled"], 0);
}

TEST(Metrics, NeverSettlingIsNotATime) {
  const Json never = Rig(kTwoLongFlows, {"sample=1ms"}).run(unequal);
  const Json& times = never["traffic"]["t"]["convergence_ms"];
  EXPECT_TRUE(times.at("mean").is_null() && times.at("max").is_null());
  EXPECT_EQ(times["unsettled"], 1);

  Json quick = never;
  quick["traffic"]["t"]["convergence_ms"] = {{"mean", 5}, {"unsettled", 0}};
  EXPECT_TRUE((Row{.runs = {&quick}}.estimate("traffic.t.convergence_ms.mean")));
  EXPECT_FALSE((Row{.runs = {&quick, &never}}.estimate("traffic.t.convergence_ms.mean")));
}

TEST(Metrics, QueueingDelayIncludesTheHosts) {
  Rig rig(kTwoLongFlows, {});
  rig.records.ports = {{.on_host = true, .waited_ns = 300'000, .departures = 10},
                       {.waited_ns = 50'000, .departures = 10}};
  EXPECT_EQ(rig.run(unequal)["queue_delay_us"],
            Json({{"mean", 35}, {"host_mean", 30}, {"switch_mean", 5}}));
}

}  // namespace
}  // namespace shortq
