#include "analysis/survey/trial.h"

#include <numeric>

#include "analysis/results/metrics.h"
#include "analysis/survey/run_figures.h"
#include "analysis/survey/threshold.h"
#include "experiment/scenario/scenario.h"

namespace shortq {
namespace {

// The threshold is chosen on a seed of its own, or the reference would be lucky in the first pair.
constexpr size_t kThresholdTurn = 0, kFirstPairTurn = 1;
// Puts a crash first among a scheme's worst cases.
constexpr double kCrashShortfall = 1e9;

const SurveyScheme kReference = {"reference", "cc = \"dctcp\"\n", true};

// DCTCP's neighbours need marks. A queue that legacy CUBIC shares has none, as docs/deployment.md
// advises: CUBIC would keep it above any threshold.
std::string switch_keys(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts) {
  const auto ecn = [&](bool marks) {
    return marks ? fmt::format("\"{}p\"", threshold_pkts) : "\"off\"";
  };
  const std::optional<Neighbours>& beside = drawn.neighbours;
  if (!beside || !beside->is_weighted())
    return fmt::format("ecn = {}\n{}", ecn(beside ? beside->cc == "dctcp" : scheme.marks),
                       scheme.own_queues);
  return fmt::format(
      "queues = [{{ name = \"own\", dscp = [{0}], weight = {1}, buffer = \"{2}p\", ecn = {3} }},\n"
      "          {{ name = \"theirs\", default = true, weight = {4}, buffer = \"{2}p\", ecn = {5} "
      "}}]\n",
      kOwnDscp, beside->own_weight, drawn.buffer_pkts, ecn(scheme.marks), beside->their_weight,
      ecn(beside->cc == "dctcp"));
}

std::string scheme_table(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts) {
  return fmt::format("\n[[scheme]]\nname = {}\n{}{}", Json(scheme.name).dump(),
                     switch_keys(drawn, scheme, threshold_pkts), scheme.keys);
}

}  // namespace

Trials::Trials(fs::path directory, uint64_t seed, std::vector<SurveyScheme> schemes,
               size_t most_seeds)
    : directory_(std::move(directory)),
      seed_(seed),
      schemes_(std::move(schemes)),
      most_seeds_(most_seeds),
      backend_(make_backend({})) {}

Plan Trials::plan_of(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts,
                     size_t turn) const {
  return parse_scenario(drawn.text + scheme_table(drawn, scheme, threshold_pkts),
                        "--scheme " + scheme.name, {.seed = static_cast<int64_t>(seed_ + turn)})
      .runs.at(0)
      .plan;
}

void Trials::check() const {
  for (const SurveyScheme& scheme : schemes_) {
    const Plan plan = plan_of(draw_case(seed_, 0), scheme, kLowestThreshold);
    backend_->check({&plan});
  }
}

Json Trials::run_of(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts, size_t turn,
                    int slot) const {
  const Plan plan = plan_of(drawn, scheme, threshold_pkts, turn);
  const fs::path file = directory_ / (run_digest(plan, backend_->build_of(plan)) + ".json");
  if (fs::exists(file)) return read_json(file);
  const Records records = backend_->run(plan, slot, [](double) {});
  Json summary = summarise(Outcome(plan, records));
  fs::create_directories(directory_);
  replace_file(file, pretty(summary));
  return summary;
}

Json Trials::judge(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts,
                   int slot) const {
  const auto pairs_with = [&](const SurveyScheme& baseline) {
    return [&](size_t pair) {
      return RunPair{run_of(drawn, scheme, threshold_pkts, kFirstPairTurn + pair, slot),
                     run_of(drawn, baseline, threshold_pkts, kFirstPairTurn + pair, slot)};
    };
  };
  Json scored = score(drawn, pairs_with(kReference), most_seeds_);
  // For the schemes that need no marking switches, drop-tail CUBIC is what they would replace.
  const auto cubic = std::ranges::find(schemes_, "cubic", &SurveyScheme::name);
  if (cubic != schemes_.end()) {
    scored["harms_against_cubic"] =
        find_harms(drawn, pairs_with(*cubic), scored["seeds"], most_seeds_);
  }
  return scored;
}

Json Trials::run(const Case& drawn, int slot) const {
  const int threshold = choose_threshold(drawn.buffer_pkts, [&](int tried) {
    const Json run = run_of(drawn, kReference, tried, kThresholdTurn, slot);
    return ThresholdTrial{merit(run, drawn), drawn.has_messages && run.at("timeouts") > 0};
  });
  const Json reference = run_of(drawn, kReference, threshold, kThresholdTurn, slot);
  Json entry = {{"case", drawn.number},
                {"kind", drawn.kind},
                {"variant", drawn.variant},
                {"reference",
                 {{"k_pkts", threshold},
                  {"goodput_gbps", rounded(total_goodput(reference))},
                  {"timeouts", reference.at("timeouts")},
                  {"warnings", reference.at("warnings")}}}};
  for (const SurveyScheme& scheme : schemes_) {
    Json& scored = entry["schemes"][scheme.name];
    try {
      scored = judge(drawn, scheme, threshold, slot);
    } catch (const ModuleFault& fault) {
      fmt::print(stderr, "shortq: {} failed in case {}: {}\n", scheme.name, drawn.number,
                 fault.what());
      scored = {{"holds", false},
                {"ratios", Json::object()},
                {"misses", Json::array({"crash"})},
                {"shortfall", kCrashShortfall},
                {"warnings", Json::array({fault.what()})}};
    }
  }
  return entry;
}

std::string Trials::scenario(const Case& drawn, int threshold_pkts, int seeds) const {
  std::string text = drawn.text + scheme_table(drawn, kReference, threshold_pkts);
  for (const SurveyScheme& scheme : schemes_) text += scheme_table(drawn, scheme, threshold_pkts);
  std::vector<uint64_t> numbers(seeds);
  std::iota(numbers.begin(), numbers.end(), seed_ + kFirstPairTurn);
  return text + fmt::format("\n[sweep]\nseeds = [{}]\n", fmt::join(numbers, ", "));
}

}  // namespace shortq
