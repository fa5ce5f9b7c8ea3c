#include "analysis/survey/survey.h"

#include <set>

#include <gmock/gmock.h>

#include "analysis/survey/score.h"
#include "experiment/scenario/scenario.h"
#include "util/error.h"

namespace shortq {
namespace {

using testing::ElementsAre;

Plan plan_with(const Case& drawn, const std::string& keys = "cc = \"reno\"\n") {
  return parse_scenario(drawn.text + "[[scheme]]\nname = \"s\"\n" + keys, "case").runs.at(0).plan;
}

TEST(SurveyCases, AreSoundAndCoverEachChoice) {
  std::map<std::string, int> kinds;
  std::set<std::string> seen;
  std::set<std::string> variants;
  int tuned = 0;
  for (int number = 0; number < 320; ++number) {
    const Case drawn = draw_case(1, number);
    const Plan plan = plan_with(drawn);
    const Network& network = plan.network;
    tuned += plan.tcp.auto_buffers ? 1 : 0;
    variants.insert(drawn.variant);
    ++kinds[drawn.kind];
    seen.insert({network.topology, network.nic.profile, format_rate(network.rate),
                 std::to_string(network.mtu), network.nic.timer ? "timer" : "throttle",
                 network.host_rtt.empty() ? "equal" : "mixed"});
    const bool may_be_far = drawn.variant == "long path" || drawn.variant == "jitter";
    EXPECT_THAT(network.rtt, testing::AllOf(testing::Ge(10'000),
                                            testing::Le(may_be_far ? 50'000'000 : 500'000)));
  }
  EXPECT_EQ(seen.size(), 3 + 4 + 5 + 2 + 2 + 2);
  EXPECT_THAT(kinds, testing::Each(testing::Pair(testing::_, 40)));
  EXPECT_EQ(variants.size(), 1 + 1 + 4 + 1 + 5);
  EXPECT_NEAR(tuned, 160, 25);
}

TEST(SurveyCases, FollowFromTheSeed) {
  EXPECT_EQ(draw_case(1, 7).text, draw_case(1, 7).text);
  EXPECT_NE(draw_case(1, 7).text, draw_case(2, 7).text);
}

TEST(SurveySchemes, ComeFromAFileOrAnAlgorithmsName) {
  const TempDir directory;
  const fs::path file = directory / "s.toml";
  write_file(file,
             "[mine]\ncc = 'dwtcp'\nmarks = true\nparams = { law = 'paper', scout.dscp = 2 "
             "}\nhscc.clamp = 3\n");
  const std::vector<SurveyScheme> schemes = load_survey_schemes({"mine", "bbr"}, file);
  EXPECT_TRUE(schemes[0].marks && !schemes[1].marks);
  const Scheme mine = plan_with(draw_case(1, 0), schemes[0].keys).scheme;
  EXPECT_THAT(mine.params, ElementsAre(testing::Field(&Setting::name, "dwtcp.law"),
                                       testing::Field(&Setting::name, "scout.dscp")));
  EXPECT_EQ(mine.features.at(0).settings.at("clamp"), "3");
  EXPECT_EQ(plan_with(draw_case(1, 0), schemes[1].keys).traffic[0].cc.value, "bbr");
  write_file(file, "[mine]\ncc = 'dwtcp'\necn = '20p'\n");
  EXPECT_THAT([&] { load_survey_schemes({}, file); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("s.toml:3")));
}

const Json kReferenceRun = Json::parse(R"({"timeouts": 2, "queue_pkts": {"mean": 20}, "traffic": {
  "long": {"goodput_gbps": 8, "jain": 0.99, "by_size": null},
  "queries": {"goodput_gbps": 2, "query_ms": {"p99": 2}, "by_size": {
    "small": {"flows": 9, "fct_ms": {"p99": 1}},
    "medium": {"flows": 3, "fct_ms": {"mean": 10}}, "large": {"flows": 1, "fct_ms": {"mean": 50}}}}}})");

Json score_with(const char* path, double value, bool equal_paths = true) {
  Json run = kReferenceRun;
  run[Json::json_pointer(path)] = value;
  return score(std::vector<RunPair>(SurveyOptions{}.most_seeds, {run, kReferenceRun}),
               {.equal_paths = equal_paths});
}

TEST(SurveyScores, HoldJustInsideEachBoundAndMissJustOutside) {
  for (const auto& [name, path, inside, outside] :
       {std::tuple{"goodput", "/traffic/long/goodput_gbps", 7.51, 7.49},
        {"small_p99", "/traffic/queries/by_size/small/fct_ms/p99", 1.09, 1.11},
        {"query_p99", "/traffic/queries/query_ms/p99", 2.19, 2.21},
        {"others_mean", "/traffic/queries/by_size/large/fct_ms/mean", 57.9, 58.1},
        {"jain", "/traffic/long/jain", 0.951, 0.949},
        {"timeouts", "/timeouts", 2, 3}}) {
    EXPECT_TRUE(score_with(path, inside)["holds"]) << name;
    EXPECT_EQ(score_with(path, outside)["misses"], Json::array({name}));
  }
}

Json score_of_p99s(const std::vector<double>& p99s) {
  std::vector<RunPair> pairs(p99s.size(), {kReferenceRun, kReferenceRun});
  for (size_t i = 0; i < pairs.size(); ++i)
    pairs[i].run["traffic"]["queries"]["by_size"]["small"]["fct_ms"]["p99"] = p99s[i];
  return score(pairs, {});
}

TEST(SurveyScores, AskForMoreSeedsOnlyInDoubt) {
  EXPECT_FALSE(score_of_p99s({1.02})["in_doubt"]);
  EXPECT_TRUE(score_of_p99s({1.08})["in_doubt"]);
  EXPECT_TRUE(score_of_p99s({3, 3})["in_doubt"]);
  EXPECT_FALSE(score_of_p99s({3, 3.1, 2.9})["in_doubt"]);
  EXPECT_FALSE(score_of_p99s({3, 3.1, 2.9})["holds"]);
}

TEST(SurveyScores, PutOneBadRunDownToChanceButNotASteadyLoss) {
  EXPECT_TRUE(score_of_p99s({3, 1, 1.02, 0.98, 1, 1.01, 0.99, 1})["holds"]);
  EXPECT_FALSE(score_of_p99s({1.2, 1.05, 1.15, 1.25, 1.08, 1.12, 1.2, 1.1})["holds"]);
}

// The reference carries 10 Gb/s.
TEST(SurveyScores, JudgeAFlowBesideNeighboursByItsShareAlone) {
  const auto holds = [](double gbps, const Neighbours& neighbours) {
    Json run = kReferenceRun;
    run["traffic"]["long"]["goodput_gbps"] = gbps;
    run["timeouts"] = 100;
    return score({{run, kReferenceRun}}, {.neighbours = neighbours})["holds"];
  };
  const Neighbours one_queue{.share = 0.25};
  EXPECT_FALSE(holds(0.62, one_queue));
  EXPECT_TRUE(holds(0.63, one_queue));
  EXPECT_TRUE(holds(4.99, one_queue));
  EXPECT_FALSE(holds(5.01, one_queue));
  const Neighbours weighted{.own_weight = 1, .their_weight = 3, .share = 0.25};
  EXPECT_FALSE(holds(1.99, weighted));
  EXPECT_TRUE(holds(2.01, weighted));
}

TEST(SurveyScores, AskNoFairnessOfUnequalPathsAndNoShortQueue) {
  EXPECT_TRUE(score_with("/traffic/long/jain", 0.5, false)["holds"]);
  EXPECT_TRUE(score_with("/queue_pkts/mean", 200)["holds"]);
  EXPECT_EQ(score_with("/queue_pkts/mean", 200)["ratios"]["queue"], 10);
}

TEST(SurveyScores, AddUpToAShareAndTheWorstCases) {
  Json cases;
  for (const double goodput : {8, 6, 2, 8}) {
    cases.push_back({{"case", cases.size()},
                     {"kind", "long"},
                     {"schemes", {{"s", score_with("/traffic/long/goodput_gbps", goodput)}}}});
  }
  const Json sums = sum_up(cases, "s");
  EXPECT_EQ(sums["holds"], 0.5);
  EXPECT_EQ(sums["ratios"]["goodput"]["min"], 0.4);
  ASSERT_EQ(sums["worst"].size(), 2);
  EXPECT_EQ(sums["worst"][0]["file"], "cases/002.toml");
}

TEST(SurveyScores, AreAlsoSetAgainstCubicIfItRan) {
  Json cases = {{{"case", 0}, {"kind", "long"}, {"schemes", {{"s", score_with("/drops", 5)}}}}};
  EXPECT_TRUE(sum_up(cases, "s")["against_cubic"].is_null());
  cases[0]["schemes"]["cubic"] = score_with("/drops", 50);
  EXPECT_EQ(sum_up(cases, "s")["against_cubic"]["drops"]["p50"], 0.1);
}

TEST(SurveyScores, NameEachCaseInWhichFlowsAreHarmed) {
  const auto harms = [](const char* pointer, double value) {
    const Json cases = {
        {{"case", 7}, {"kind", "long"}, {"schemes", {{"s", score_with(pointer, value)}}}}};
    return sum_up(cases, "s")["harms"];
  };
  const char* const p99 = "/traffic/queries/by_size/small/fct_ms/p99";
  EXPECT_TRUE(harms(p99, 2.9).empty());
  EXPECT_EQ(harms(p99, 3.1),
            Json::parse(R"([{"file": "cases/007.toml", "figure": "small_p99", "ratio": 3.1}])"));
  EXPECT_TRUE(harms("/traffic/long/goodput_gbps", 2.1).empty());
  EXPECT_EQ(harms("/traffic/long/goodput_gbps", 1.9).at(0)["figure"], "long_goodput");
  EXPECT_TRUE(harms("/queue_pkts/mean", 200).empty());
}

TEST(SurveyScores, AreSetAgainstTheBestRivalInEachFigure) {
  const auto figures = [](double goodput, double p99) {
    return Json{{"figures", {{"goodput", goodput}, {"small_p99", p99}}}};
  };
  const Json cases = Json::array(
      {{{"schemes", {{"s", figures(9, 3)}, {"quick", figures(5, 2)}, {"full", figures(10, 6)}}}}});
  const Json ratios = against(cases, "s", {"quick", "full"});
  EXPECT_EQ(ratios["goodput"]["p50"], 0.9);
  EXPECT_EQ(ratios["small_p99"]["p50"], 1.5);
}

TEST(SurveyCases, CanBeNarrowedToSomeKinds) {
  EXPECT_THAT(survey_cases({.cases = 11, .kinds = {"requests", "incast"}}), ElementsAre(2, 3, 10));
  EXPECT_THROW(survey_cases({.kinds = {"short"}}), InputError);
  EXPECT_THROW(survey_cases({.cases = 2, .kinds = {"incast"}}), InputError);
}

}  // namespace
}  // namespace shortq
