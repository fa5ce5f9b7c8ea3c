#include "analysis/survey/trial.h"

#include "analysis/results/metrics.h"
#include "analysis/survey/score.h"
#include "experiment/plan/plan_json.h"
#include "experiment/scenario/scenario.h"

namespace shortq {
namespace {

constexpr int kLowestThreshold = 4;
constexpr double kNearlyAllGoodput = 0.98;
// Puts a crash first among a scheme's worst cases.
constexpr double kCrashShortfall = 1e9;

const SurveyScheme kReference = {"reference", "cc = \"dctcp\"\n", true};

std::string scheme_table(const SurveyScheme& scheme, int threshold_pkts) {
  return fmt::format("\n[[scheme]]\nname = {}\n{}{}", Json(scheme.name).dump(),
                     scheme.marks ? fmt::format("ecn = \"{}p\"\n", threshold_pkts) : "",
                     scheme.keys);
}

// Marks must come well before the buffer is full.
int highest_threshold(const Case& drawn) {
  int threshold = kLowestThreshold;
  while (4 * threshold <= drawn.buffer_pkts) threshold *= 2;
  return threshold;
}

}  // namespace

Trials::Trials(fs::path directory, uint64_t seed, std::vector<SurveyScheme> schemes)
    : directory_(std::move(directory)),
      seed_(seed),
      schemes_(std::move(schemes)),
      backend_(make_backend({})) {}

Plan Trials::plan_of(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts) const {
  return parse_scenario(drawn.text + scheme_table(scheme, threshold_pkts),
                        "--scheme " + scheme.name, {.seed = static_cast<int64_t>(seed_)})
      .runs.at(0)
      .plan;
}

void Trials::check() const {
  for (const SurveyScheme& scheme : schemes_) {
    const Plan plan = plan_of(draw_case(seed_, 0), scheme, kLowestThreshold);
    backend_->check({&plan});
  }
}

Json Trials::summary_of(const Plan& plan, const std::string& build, int slot) const {
  const fs::path file =
      directory_ / (sha256(plan_digest(plan) + build + SHORTQ_VERSION).substr(0, 24) + ".json");
  if (fs::exists(file)) return read_json(file);
  const Records records = backend_->run(plan, slot, [](double) {});
  Json summary = summarise(Outcome(plan, records));
  fs::create_directories(directory_);
  replace_file(file, pretty(summary));
  return summary;
}

Json Trials::run(const Case& drawn, int slot) const {
  const auto dctcp = [&](int threshold) {
    return summary_of(plan_of(drawn, kReference, threshold), backend_->baseline_digest(), slot);
  };
  const double most = total_goodput(dctcp(highest_threshold(drawn)));
  int threshold = kLowestThreshold;
  while (total_goodput(dctcp(threshold)) < kNearlyAllGoodput * most) threshold *= 2;
  const Json reference = dctcp(threshold);

  Json entry = {{"case", drawn.number},
                {"kind", drawn.kind},
                {"reference",
                 {{"k_pkts", threshold},
                  {"goodput_gbps", rounded(total_goodput(reference))},
                  {"timeouts", reference.at("timeouts")},
                  {"warnings", reference.at("warnings")}}}};
  for (const SurveyScheme& scheme : schemes_) {
    Json& scored = entry["schemes"][scheme.name];
    try {
      const Json summary =
          summary_of(plan_of(drawn, scheme, threshold), backend_->build_digest(), slot);
      scored = score(summary, reference, drawn.equal_paths);
      scored["warnings"] = summary.at("warnings");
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

std::string Trials::scenario(const Case& drawn, int threshold_pkts) const {
  std::string text = drawn.text + scheme_table(kReference, threshold_pkts);
  for (const SurveyScheme& scheme : schemes_) text += scheme_table(scheme, threshold_pkts);
  return text + fmt::format("\n[sweep]\nseeds = [{}]\n", seed_);
}

}  // namespace shortq
