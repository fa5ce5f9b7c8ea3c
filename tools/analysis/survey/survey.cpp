#include "analysis/survey/survey.h"

#include <algorithm>

#include "analysis/batch/workers.h"
#include "analysis/results/store.h"
#include "analysis/survey/score.h"
#include "util/error.h"
#include "util/figures.h"
#include "util/statistics.h"

namespace shortq {
namespace {

constexpr size_t kWorstCases = 5;
// Flows are harmed if they have less of their former goodput, or more of their former time.
constexpr double kHarmfulGoodput = 0.25, kHarmfulTime = 3;

std::string case_file(int number) {
  return fmt::format("cases/{:03}.toml", number);
}

Json quantiles(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return {{"cases", values.size()},         {"min", values.front()},
          {"p10", percentile(values, 0.1)}, {"p50", percentile(values, 0.5)},
          {"p90", percentile(values, 0.9)}, {"max", values.back()}};
}

// For each figure, the best that any of `others` has in the case.
Json best_figures(const Json& schemes, const std::vector<std::string>& others) {
  Json best = Json::object();
  for (const std::string& other : others) {
    if (!schemes.contains(other)) continue;
    const Json figures = schemes.at(other).value("figures", Json::object());
    for (const auto& [name, figure] : figures.items()) {
      if (!best.contains(name) ||
          (name.ends_with("goodput") ? figure > best[name] : figure < best[name]))
        best[name] = figure;
    }
  }
  return best;
}

bool is_harm(std::string_view figure, double ratio) {
  if (figure.ends_with("goodput")) return ratio < kHarmfulGoodput;
  return (figure.ends_with("_p99") || figure.ends_with("_mean")) && ratio > kHarmfulTime;
}

void add_harms(Json& harms, int number, const Json& ratios) {
  for (const auto& [figure, ratio] : ratios.items()) {
    if (is_harm(figure, ratio))
      harms.push_back({{"file", case_file(number)}, {"figure", figure}, {"ratio", ratio}});
  }
}

Json ratios_to_best(const Json& entry, const std::string& scheme,
                    const std::vector<std::string>& others) {
  const Json& schemes = entry.at("schemes");
  return ratios_of(schemes.at(scheme).value("figures", Json::object()),
                   best_figures(schemes, others));
}

Json try_case(const Trials& trials, const SurveyOptions& options, int number, int slot) {
  const Case drawn = draw_case(options.seed, number);
  Json entry = trials.run(drawn, slot);
  int seeds = 1;
  for (const Json& scored : entry["schemes"]) seeds = std::max(seeds, scored.value("seeds", 1));
  fs::create_directories(options.out / "cases");
  replace_file(options.out / case_file(number),
               trials.scenario(drawn, entry["reference"]["k_pkts"], seeds));
  return entry;
}

}  // namespace

Json against(const Json& cases, const std::string& scheme, const std::vector<std::string>& others) {
  std::map<std::string, std::vector<double>> ratios;
  for (const Json& entry : cases) {
    const Json found = ratios_to_best(entry, scheme, others);
    for (const auto& [name, value] : found.items()) ratios[name].push_back(value);
  }
  Json sums;
  for (const auto& [name, values] : ratios) sums[name] = quantiles(values);
  return sums;
}

Json sum_up(const Json& cases, const std::string& scheme) {
  std::map<std::string, std::vector<double>> ratios;
  std::map<std::string, std::vector<double>> held_by_kind;
  std::map<std::string, int> misses;
  std::vector<Json> failed;
  Json harms = Json::array();
  Json harms_against_cubic = Json::array();
  int in_doubt = 0;
  for (const Json& entry : cases) {
    const Json& scored = entry.at("schemes").at(scheme);
    for (const auto& [name, value] : scored.at("ratios").items()) ratios[name].push_back(value);
    for (const Json& name : scored.at("misses")) ++misses[name];
    held_by_kind[entry.at("kind")].push_back(scored.at("holds") ? 1 : 0);
    in_doubt += scored.value("in_doubt", false) ? 1 : 0;
    add_harms(harms, entry.at("case"), scored.at("ratios"));
    add_harms(harms_against_cubic, entry.at("case"), ratios_to_best(entry, scheme, {"cubic"}));
    if (scored.at("holds")) continue;
    failed.push_back({{"file", case_file(entry.at("case"))},
                      {"shortfall", scored.at("shortfall")},
                      {"misses", scored.at("misses")}});
  }
  Json sums = {{"holds", rounded(1 - ratio(std::ssize(failed), std::ssize(cases)))},
               {"in_doubt", in_doubt},
               {"misses", misses},
               {"harms", harms}};
  for (const auto& [kind, held] : held_by_kind) sums["holds_by_kind"][kind] = rounded(mean(held));
  for (const auto& [name, values] : ratios) sums["ratios"][name] = quantiles(values);
  // For the schemes that need no marking switches, drop-tail CUBIC is what they would replace.
  sums["against_cubic"] = against(cases, scheme, {"cubic"});
  sums["harms_against_cubic"] = sums["against_cubic"].is_null() ? Json() : harms_against_cubic;
  std::stable_sort(failed.begin(), failed.end(), [](const Json& a, const Json& b) {
    return a.at("shortfall") > b.at("shortfall");
  });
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
  return try_case(Trials(options.out / "runs", options.seed, options.schemes, options.most_seeds),
                  options, number, 0);
}

Json run_survey(const SurveyOptions& options) {
  const std::vector<int> numbers = survey_cases(options);
  const Trials trials(options.out / "runs", options.seed, options.schemes, options.most_seeds);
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
  std::vector<std::string> rivals;
  for (const SurveyScheme& scheme : options.schemes) {
    if (scheme.rival) rivals.push_back(scheme.name);
  }
  for (const SurveyScheme& scheme : options.schemes) {
    Json sums = sum_up(cases, scheme.name);
    if (!scheme.rival && !rivals.empty()) {
      sums["against_best_rival"] = against(cases, scheme.name, rivals);
      for (const std::string& rival : rivals)
        sums["against_rival"][rival] = against(cases, scheme.name, {rival});
    }
    survey["holds"][scheme.name] = sums["holds"];
    survey["schemes"][scheme.name] = sums;
  }
  survey["cases"] = cases;
  replace_file(options.out / "survey.json", pretty(survey));
  return survey;
}

}  // namespace shortq
