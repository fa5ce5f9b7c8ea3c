#include "reproduce/claims.h"

#include <gmock/gmock.h>

namespace shortq {
namespace {

const Json kSummary = Json::parse(R"({"runs": [
  {"scheme": "ours", "point": {"network.rate": "1Gbit"}, "drops": 1},
  {"scheme": "ours", "point": {"network.rate": "1Gbit"}, "drops": 3},
  {"scheme": "base", "point": {"network.rate": "1Gbit"}, "drops": 10},
  {"scheme": "base", "point": {"network.rate": "1Gbit"}, "drops": 10},
  {"scheme": "ours", "point": {"network.rate": "10Gbit"}, "drops": 80},
  {"scheme": "base", "point": {"network.rate": "10Gbit"}, "drops": 100}]})");

Judgement halved(const std::string& where, const std::string& metric = "drops") {
  return judge(
      {.value = {"ours", where, metric}, .over = Selector{"base", where, metric}, .at_most = 0.5},
      rows_of(kSummary));
}

TEST(Claims, AreJudgedAtTheWorstPoint) {
  const Judgement judgement = halved("");
  EXPECT_FALSE(judgement.holds);
  EXPECT_EQ(judgement.where, "rate=10Gbit");
  EXPECT_DOUBLE_EQ(judgement.ours->mean, 0.8);
}

TEST(Claims, HaveAnIntervalOverSeeds) {
  const Judgement judgement = halved("rate=1Gbit");
  EXPECT_TRUE(judgement.holds);
  EXPECT_DOUBLE_EQ(judgement.ours->mean, 0.2);
  EXPECT_NEAR(judgement.ours->ci95, 1.27, 0.01);
}

TEST(Claims, DoNotHoldWithoutAFigure) {
  EXPECT_FALSE(halved("", "absent").holds);
}

}  // namespace
}  // namespace shortq
