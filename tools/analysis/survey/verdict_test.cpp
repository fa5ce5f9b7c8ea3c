// Simulates the survey's rule on schemes whose truth is known.
#include <numbers>

#include <gmock/gmock.h>

#include "analysis/survey/score.h"
#include "analysis/survey/survey.h"
#include "util/error.h"
#include "util/random.h"

namespace shortq {
namespace {

constexpr int kSimulatedCases = 250;

// Its queries take a log-normal time, and a hundred times as long on a seed with a timeout.
struct Model {
  double median = 1, log_deviation = 0.03, timeout_chance = 0;

  Json run(Random& random) const {
    const double radius = std::sqrt(-2 * std::log1p(-random.unit()));
    const double normal = radius * std::cos(2 * std::numbers::pi * random.unit());
    const bool times_out = random.unit() < timeout_chance;
    const double time = median * std::exp(log_deviation * normal) * (times_out ? 100 : 1);
    return {{"timeouts", times_out ? 1 : 0},
            {"lost", {{"switches", timeout_chance > 0 ? 1 : 0}}},
            {"traffic", {{"queries", {{"goodput_gbps", 1}, {"query_ms", {{"mean", time}}}}}}}};
  }
};

// Shares of the cases, and the mean number of seeds.
struct Rates {
  double holds = 0, in_doubt = 0, harms = 0, seeds = 0;
};

Rates simulate(const Model& scheme, const Model& reference) {
  Random random(1, "verdicts");
  Rates rates;
  for (int i = 0; i < kSimulatedCases; ++i) {
    const Json scored = score(
        {.has_messages = true},
        [&](size_t) {
          return RunPair{scheme.run(random), reference.run(random)};
        },
        SurveyOptions{}.most_seeds);
    rates.holds += scored["holds"] ? 1.0 / kSimulatedCases : 0;
    rates.in_doubt += scored["in_doubt"] ? 1.0 / kSimulatedCases : 0;
    rates.harms += scored["harms"].empty() ? 0 : 1.0 / kSimulatedCases;
    rates.seeds += scored["seeds"].get<double>() / kSimulatedCases;
  }
  fmt::print(
      "{}, {}, {} against {}, {}, {}: holds {:.3f}, in doubt {:.3f}, harms {:.3f}, {:.1f} seeds\n",
      scheme.median, scheme.log_deviation, scheme.timeout_chance, reference.median,
      reference.log_deviation, reference.timeout_chance, rates.holds, rates.in_doubt, rates.harms,
      rates.seeds);
  return rates;
}

TEST(SurveyVerdicts, PassATwinHoweverNoisyTheCase) {
  for (const double deviation : {0.03, 0.1, 0.3}) {
    const Rates twin = simulate({1, deviation}, {1, deviation});
    EXPECT_GE(twin.holds, 0.97);
    EXPECT_EQ(twin.harms, 0);
    EXPECT_LE(twin.seeds, deviation < 0.1 ? 4 : 10);
  }
}

TEST(SurveyVerdicts, FailASlowerSchemeHoweverNoisyItIs) {
  EXPECT_LE(simulate({1.2, 0.05}, {1, 0.05}).holds, 0.02);
  EXPECT_LE(simulate({1.5, 0.4}, {}).holds, 0.05);
  EXPECT_LE(simulate({1.5, 0.8}, {}).holds, 0.05);
  // The ratio has the same log deviation of 0.4, but half of its variance is the reference's.
  EXPECT_LE(simulate({1.5, 0.28}, {1, 0.28}).holds, 0.1);
}

TEST(SurveyVerdicts, CountASchemesOwnNoiseAgainstIt) {
  EXPECT_LT(simulate({1, 0.4}, {}).holds, 0.5);
}

TEST(SurveyVerdicts, FindHarmInTimeoutsOnSomeSeedsThoughTheOthersAreQuick) {
  const Rates half = simulate({.median = 0.5, .timeout_chance = 0.5}, {});
  EXPECT_GE(half.harms, 0.95);
  const Rates quarter = simulate({.median = 0.5, .timeout_chance = 0.25}, {});
  EXPECT_GE(quarter.harms, 0.6);
  EXPECT_LE(quarter.holds, 0.2);
  EXPECT_GE(simulate({.timeout_chance = 1}, {.timeout_chance = 0.2}).harms, 0.95);
}

TEST(SurveyVerdicts, DoNotBlameATwinForTimeoutsThatTheReferenceHasAsOften) {
  for (const double chance : {0.05, 0.2, 0.5}) {
    const Rates twin = simulate({.timeout_chance = chance}, {.timeout_chance = chance});
    EXPECT_GE(twin.holds, chance < 0.1 ? 0.87 : 0.93);
    EXPECT_LE(twin.harms, 0.02);
  }
}

}  // namespace
}  // namespace shortq
