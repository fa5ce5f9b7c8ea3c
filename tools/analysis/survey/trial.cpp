#include "analysis/survey/trial.h"

#include <bit>
#include <numeric>

#include "analysis/results/metrics.h"
#include "analysis/survey/score.h"
#include "experiment/scenario/scenario.h"

namespace shortq {
namespace {

constexpr int kLowestThreshold = 4;
constexpr double kNearlyAllMerit = 0.98;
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

// Marks must come well before the buffer is full.
int highest_threshold(const Case& drawn) {
  int threshold = kLowestThreshold;
  while (4 * threshold <= drawn.buffer_pkts) threshold *= 2;
  return threshold;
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

Json Trials::summary_of(const Plan& plan, int slot) const {
  const fs::path file = directory_ / (run_digest(plan, backend_->build_of(plan)) + ".json");
  if (fs::exists(file)) return read_json(file);
  const Records records = backend_->run(plan, slot, [](double) {});
  Json summary = summarise(Outcome(plan, records));
  fs::create_directories(directory_);
  replace_file(file, pretty(summary));
  return summary;
}

Json Trials::reference_of(const Case& drawn, int threshold_pkts, size_t turn, int slot) const {
  return summary_of(plan_of(drawn, kReference, threshold_pkts, turn), slot);
}

// Most cases are content with the lowest. For the others, the ladder is halved.
int Trials::choose_threshold(const Case& drawn, int slot) const {
  const auto merit_at = [&](int threshold) {
    return merit(reference_of(drawn, threshold, 0, slot), drawn);
  };
  int low = kLowestThreshold;
  int high = highest_threshold(drawn);
  const double enough = kNearlyAllMerit * merit_at(high);
  if (merit_at(low) >= enough) return low;
  while (high > 2 * low) {
    const int middle = low << std::countr_zero(static_cast<unsigned>(high / low)) / 2;
    (merit_at(middle) >= enough ? high : low) = middle;
  }
  return high;
}

Json Trials::judge(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts,
                   int slot) const {
  std::vector<RunPair> pairs;
  Json scored;
  do {
    pairs.push_back({summary_of(plan_of(drawn, scheme, threshold_pkts, pairs.size()), slot),
                     reference_of(drawn, threshold_pkts, pairs.size(), slot)});
    scored = score(pairs, drawn);
  } while (scored["in_doubt"] && pairs.size() < most_seeds_);
  scored["warnings"] = pairs.front().run.at("warnings");
  return scored;
}

Json Trials::run(const Case& drawn, int slot) const {
  const int threshold = choose_threshold(drawn, slot);
  const Json reference = reference_of(drawn, threshold, 0, slot);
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
  std::iota(numbers.begin(), numbers.end(), seed_);
  return text + fmt::format("\n[sweep]\nseeds = [{}]\n", fmt::join(numbers, ", "));
}

}  // namespace shortq
