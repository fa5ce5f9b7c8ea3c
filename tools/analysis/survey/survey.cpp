#include "analysis/survey/survey.h"

#include <algorithm>

#include "analysis/batch/workers.h"
#include "analysis/results/store.h"
#include "analysis/survey/run_figures.h"
#include "util/error.h"
#include "util/figures.h"
#include "util/own_files.h"
#include "util/statistics.h"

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

// One list of a scheme's harms from all cases, each with its case's file.
Json gather_harms(const Json& cases, const std::string& scheme, const char* key) {
  Json harms = Json::array();
  for (const Json& entry : cases) {
    for (const Json& harm : entry.at("schemes").at(scheme).value(key, Json::array())) {
      harms.push_back({{"file", case_file(entry.at("case"))}});
      harms.back().update(harm);
    }
  }
  return harms;
}

Json ratios_to_best(const Json& entry, const std::string& scheme,
                    const std::vector<std::string>& others) {
  const Json& schemes = entry.at("schemes");
  return ratios_of(schemes.at(scheme).value("figures", Json::object()),
                   best_figures(schemes, others));
}

void check_outputs(const SurveyOptions& options, const std::vector<int>& numbers) {
  if (options.force) return;
  check_replaceable(options.out / "survey.json", kResultMark);
  for (const int number : numbers) check_replaceable(options.out / case_file(number), kCaseMark);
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
  int held = 0;
  int in_doubt = 0;
  int harmed = 0;
  for (const Json& entry : cases) {
    const Json& scored = entry.at("schemes").at(scheme);
    for (const auto& [name, value] : scored.at("ratios").items()) ratios[name].push_back(value);
    for (const Json& name : scored.at("misses")) ++misses[name];
    held_by_kind[entry.at("kind")].push_back(scored.at("holds") ? 1 : 0);
    in_doubt += scored.value("in_doubt", false) ? 1 : 0;
    held += scored.at("holds") ? 1 : 0;
    harmed += scored.value("harms", Json()).empty() ? 0 : 1;
    if (scored.at("holds")) continue;
    failed.push_back({{"file", case_file(entry.at("case"))},
                      {"shortfall", scored.at("shortfall")},
                      {"misses", scored.at("misses")}});
  }
  Json sums = {{"holds", rounded(ratio(held, std::ssize(cases)))},
               {"in_doubt", in_doubt},
               {"misses", misses},
               {"cases_with_harm", harmed},
               {"harms", gather_harms(cases, scheme, "harms")},
               {"harms_in_doubt", gather_harms(cases, scheme, "harms_in_doubt")}};
  for (const auto& [kind, each] : held_by_kind) sums["holds_by_kind"][kind] = rounded(mean(each));
  for (const auto& [name, values] : ratios) sums["ratios"][name] = quantiles(values);
  sums["against_cubic"] = against(cases, scheme, {"cubic"});
  sums["harms_against_cubic"] =
      sums["against_cubic"].is_null() ? Json() : gather_harms(cases, scheme, "harms_against_cubic");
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
  check_outputs(options, {number});
  const Fd lock = Store(options.out).lock(true);
  return try_case(Trials(options.out / "runs", options.seed, options.schemes, options.most_seeds),
                  options, number, 0);
}

Json run_survey(const SurveyOptions& options) {
  const std::vector<int> numbers = survey_cases(options);
  check_outputs(options, numbers);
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
    for (const char* key : {"holds", "in_doubt", "harms"}) survey[key][scheme.name] = sums[key];
    survey["schemes"][scheme.name] = sums;
  }
  survey["cases"] = cases;
  replace_file(options.out / "survey.json", pretty(survey));
  return survey;
}

}  // namespace shortq
