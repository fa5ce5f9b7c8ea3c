#include "survey/survey.h"

#include <algorithm>

#include "backend/workers.h"
#include "results/figures.h"
#include "results/statistics.h"
#include "results/store.h"
#include "survey/score.h"
#include "util/error.h"

namespace shortq {
namespace {

constexpr size_t kWorstCases = 5;

std::string case_file(int number) {
  return fmt::format("cases/{:03}.toml", number);
}

Json quantiles(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return {{"cases", values.size()},         {"min", values.front()},
          {"p10", percentile(values, 0.1)}, {"p50", percentile(values, 0.5)},
          {"p90", percentile(values, 0.9)}, {"max", values.back()}};
}

// For the schemes that need no marking switches, drop-tail CUBIC is what they would replace.
Json against_cubic(const Json& cases, const std::string& scheme) {
  std::map<std::string, std::vector<double>> ratios;
  for (const Json& entry : cases) {
    const Json& schemes = entry.at("schemes");
    if (!schemes.contains("cubic")) continue;
    const Json found = ratios_of(schemes.at(scheme).value("figures", Json::object()),
                                 schemes.at("cubic").value("figures", Json::object()));
    for (const auto& [name, value] : found.items()) ratios[name].push_back(value);
  }
  Json sums;
  for (const auto& [name, values] : ratios) sums[name] = quantiles(values);
  return sums;
}

Json try_case(const Trials& trials, const SurveyOptions& options, int number, int slot) {
  const Case drawn = draw_case(options.seed, number);
  Json entry = trials.run(drawn, slot);
  fs::create_directories(options.out / "cases");
  replace_file(options.out / case_file(number),
               trials.scenario(drawn, entry["reference"]["k_pkts"]));
  return entry;
}

}  // namespace

Json sum_up(const Json& cases, const std::string& scheme) {
  std::map<std::string, std::vector<double>> ratios;
  std::map<std::string, std::vector<double>> held_by_kind;
  std::map<std::string, int> misses;
  std::vector<Json> failed;
  for (const Json& entry : cases) {
    const Json& scored = entry.at("schemes").at(scheme);
    for (const auto& [name, value] : scored.at("ratios").items()) ratios[name].push_back(value);
    for (const Json& name : scored.at("misses")) ++misses[name];
    held_by_kind[entry.at("kind")].push_back(scored.at("holds") ? 1 : 0);
    if (scored.at("holds")) continue;
    failed.push_back({{"file", case_file(entry.at("case"))},
                      {"shortfall", scored.at("shortfall")},
                      {"misses", scored.at("misses")}});
  }
  Json sums = {{"holds", tidy(1 - ratio(std::ssize(failed), std::ssize(cases)))},
               {"misses", misses}};
  for (const auto& [kind, held] : held_by_kind) sums["holds_by_kind"][kind] = tidy(mean(held));
  for (const auto& [name, values] : ratios) sums["ratios"][name] = quantiles(values);
  sums["against_cubic"] = against_cubic(cases, scheme);
  std::stable_sort(failed.begin(), failed.end(),
                   [](const Json& a, const Json& b) { return a["shortfall"] > b["shortfall"]; });
  failed.resize(std::min(failed.size(), kWorstCases));
  sums["worst"] = failed;
  return sums;
}

std::vector<int> survey_cases(const SurveyOptions& options) {
  for (const std::string& kind : options.kinds) {
    if (std::ranges::count(kCaseKinds, kind) == 0)
      throw InputError("--kind {}: the kinds are {}", kind, fmt::join(kCaseKinds, ", "));
  }
  std::vector<int> numbers;
  for (int number = 0; number < options.cases; ++number) {
    const std::string kind = draw_case(options.seed, number).kind;
    if (options.kinds.empty() || std::ranges::count(options.kinds, kind) > 0)
      numbers.push_back(number);
  }
  if (numbers.empty())
    throw InputError("none of the first {} cases is of that kind", options.cases);
  return numbers;
}

Json run_survey_case(const SurveyOptions& options, int number) {
  const Fd lock = Store(options.out).lock(true);
  return try_case(Trials(options.out / "runs", options.seed, options.schemes), options, number, 0);
}

Json run_survey(const SurveyOptions& options) {
  const std::vector<int> numbers = survey_cases(options);
  const Trials trials(options.out / "runs", options.seed, options.schemes);
  trials.check();
  const Fd lock = Store(options.out).lock(false);
  std::vector<Json> cases(numbers.size());
  run_tasks(
      cases.size(), options.jobs,
      [&](size_t task) { return fmt::format("case {}", numbers[task]); },
      [&](size_t task, int slot, const Progress& /*progress*/) {
        cases[task] = try_case(trials, options, numbers[task], slot);
      });

  Json survey = {{"format", kResultFormat}, {"shortq", SHORTQ_VERSION}, {"seed", options.seed}};
  for (const SurveyScheme& scheme : options.schemes) {
    const Json sums = sum_up(cases, scheme.name);
    survey["holds"][scheme.name] = sums["holds"];
    survey["schemes"][scheme.name] = sums;
  }
  survey["cases"] = cases;
  replace_file(options.out / "survey.json", pretty(survey));
  return survey;
}

}  // namespace shortq
