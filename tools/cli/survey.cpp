#include "analysis/survey/survey.h"

#include "cli/commands.h"
#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::survey_cli {
namespace {

struct {
  std::vector<std::string> schemes, kinds;
  std::string schemes_file, out = "results/survey";
  int64_t seed = 1, cases = 100, seeds = SurveyOptions{}.most_seeds, jobs = 0, only = -1;
  bool list_jobs = false, force = false;
} options;

void list_jobs(const SurveyOptions& survey) {
  std::vector<std::string> argv = {"shortq", "survey",   "--seed", std::to_string(options.seed),
                                   "--out",  options.out};
  if (survey.most_seeds != SurveyOptions{}.most_seeds)
    argv.insert(argv.end(), {"--seeds", std::to_string(survey.most_seeds)});
  if (options.force) argv.emplace_back("--force");
  if (!options.schemes_file.empty()) argv.insert(argv.end(), {"--schemes", options.schemes_file});
  for (const std::string& name : options.schemes) argv.insert(argv.end(), {"--scheme", name});
  for (const int number : survey_cases(survey))
    fmt::print("{} --only {}\n", shell_line(argv), number);
}

void print(const Json& survey) {
  const std::vector<std::string> ratios = {"goodput", "small_p99", "query_mean", "others_mean",
                                           "queue"};
  std::vector<std::vector<std::string>> rows = {
      {"scheme", "worst case", "holds", "in doubt", "harm"}};
  rows[0].insert(rows[0].end(), ratios.begin(), ratios.end());
  for (const auto& [name, sums] : survey.at("schemes").items()) {
    const Json& worst = sums.at("worst");
    std::vector<std::string> row = {name,
                                    worst.empty() ? "-" : worst.at(0).at("file").get<std::string>(),
                                    fmt::format("{:.0f}%", 100 * sums.at("holds").get<double>()),
                                    sums.at("in_doubt").dump(), sums.at("cases_with_harm").dump()};
    for (const std::string& ratio : ratios) {
      const Json& median = at_path(sums, fmt::format("ratios.{}.p50", ratio));
      row.push_back(median.is_null() ? "-" : format_figure(median));
    }
    rows.push_back(row);
  }
  fmt::print("{}", format_table(rows, 2));
  std::fflush(stdout);
  fmt::print(stderr,
             "\"in doubt\" and \"harm\" count cases, of {}. Each ratio is to the reference, in the "
             "median case.\nverdicts: {}\n",
             survey.at("cases").size(), (fs::path(options.out) / "survey.json").string());
}

int run() {
  const SurveyOptions survey{.out = options.out,
                             .seed = static_cast<uint64_t>(options.seed),
                             .cases = static_cast<int>(options.cases),
                             .kinds = options.kinds,
                             .schemes = load_survey_schemes(options.schemes, options.schemes_file),
                             .most_seeds = static_cast<size_t>(options.seeds),
                             .jobs = static_cast<int>(options.jobs),
                             .force = options.force};
  catch_interrupts();
  if (options.list_jobs) {
    list_jobs(survey);
  } else if (options.only >= 0) {
    fmt::print("{}\n", run_survey_case(survey, static_cast<int>(options.only)).dump());
  } else {
    print(run_survey(survey));
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("survey", "Judge schemes against DCTCP on networks drawn at random")
      .integer("--seed", options.seed, 0, INT32_MAX, "The seed from which the cases are drawn")
      .integer("--cases", options.cases, 1, 100000, "How many cases; 100 by default")
      .integer("--seeds", options.seeds, 1, 100,
               "The most runs for a verdict that is in doubt; 24 by default")
      .list("--kind", options.kinds,
            fmt::format("Of those cases, only these kinds: {}", fmt::join(kCaseKinds, ", ")))
      .list("--scheme", options.schemes,
            "A scheme of --schemes, or any algorithm; all of the file's by default")
      .text("--schemes", options.schemes_file, "A TOML file of schemes, in place of shortq's own")
      .text("--out", options.out, "The survey's directory; runs that it has already are reused")
      .integer("--jobs", options.jobs, 1, 4096, "Cases at a time; one for each CPU by default")
      .flag("--force", options.force, "Replace a survey.json or a case's file that is not shortq's")
      .flag("--list-jobs", options.list_jobs, "Print one command for each case, and run none")
      .integer("--only", options.only, 0, 99999,
               "Do this one case of --list-jobs, and print its figures as a line of JSON")
      .action(run);
}

}  // namespace shortq::survey_cli
