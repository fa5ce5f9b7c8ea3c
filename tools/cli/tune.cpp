#include "analysis/tune/tune.h"

#include "cli/commands.h"
#include "cli/results.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::tune_cli {
namespace {

constexpr int64_t kPointsForEachKey = 13;

struct {
  std::string scenario, scheme, out, minimise, maximise;
  std::vector<std::string> vary, keep;
  Changes changes;
  int64_t budget = 0, fresh_seeds = 3, jobs = 0;
  bool json = false, force = false, list_jobs = false;
} options;

TuneOptions read_options() {
  if (options.minimise.empty() == options.maximise.empty())
    throw InputError("give one of --minimise and --maximise");
  if (options.force && options.list_jobs)
    throw InputError("--list-jobs runs nothing, so it cannot repeat runs; leave out --force");
  const fs::path scenario = find_scenario(options.scenario);
  const int64_t keys = std::ssize(options.vary);
  TuneOptions read{
      .scenario = scenario,
      .out = options.out,
      .changes = options.changes,
      .goal = {options.minimise + options.maximise, options.minimise.empty()},
      .budget = static_cast<int>(options.budget > 0 ? options.budget
                                                    : kPointsForEachKey * keys * (keys + 1) / 2),
      .fresh_seeds = static_cast<int>(options.fresh_seeds),
      .batch = {.jobs = static_cast<int>(options.jobs), .force = options.force},
      .only_lists = options.list_jobs};
  read.changes.schemes = {options.scheme};
  for (const std::string& text : options.vary) read.ranges.emplace_back(text, options.scheme);
  for (const std::string& text : options.keep) read.goal.constraints.emplace_back(text);
  if (!read.out.empty()) return read;
  // Another scenario, or other keys, must not meet this search's runs.
  std::string what =
      scenario_digest(scenario, read.changes) + options.scheme + shell_line(read.changes.set);
  what += fmt::format(" {} {} {}", read.changes.seed, read.changes.seeds, read.fresh_seeds);
  for (const Range& range : read.ranges) what += " " + range.key();
  read.out = fmt::format("results/{}-tune-{}", scenario.stem().string(), sha256(what).substr(0, 8));
  return read;
}

void print_result(const Json& result) {
  std::vector<std::vector<std::string>> table = {{"seeds"}};
  for (const auto& [key, value] : result.at("best").items()) table[0].push_back(short_key(key));
  for (const auto& [name, figure] : result.at("check").at("figures").items())
    table[0].push_back(name);
  table[0].emplace_back("kept");
  const auto add = [&](const char* label, const Json& point) {
    std::vector<std::string>& line = table.emplace_back(1, label);
    for (const Json& value : point.at("values")) line.push_back(value);
    for (const Json& figure : point.at("figures"))
      line.push_back(format_estimate(estimate_from(figure.at("mean"), figure)));
    line.emplace_back(point.at("kept") ? "yes" : "no");
  };
  for (const Json& point : result.at("points"))
    add(point == result.at("search") ? "searched, best" : "searched", point);
  add("fresh", result.at("check"));
  fmt::print("{}", format_table(table, 1));
  for (const auto& [key, value] : result.at("best").items())
    fmt::print("best: --set {}={}\n", key, value.get<std::string>());
}

int search() {
  const TuneOptions read = read_options();
  catch_interrupts();
  Json result;
  try {
    result = tune(read);
  } catch (const MissingRuns& missing) {
    list_jobs(options.scenario, missing.changes, {}, missing.out, missing.ids);
    return 0;
  }
  if (options.list_jobs) return 0;
  if (options.json) {
    fmt::print("{}", pretty(result));
  } else {
    print_result(result);
  }
  std::fflush(stdout);
  fmt::print(stderr, "{} runs; the result is in {}\n", result["runs"].dump(),
             (read.out / "tune.json").string());
  if (!result["search"]["kept"])
    throw RunError("no point that was tried keeps {}", fmt::join(options.keep, " and "));
  if (!result["check"]["kept"])
    fmt::print(stderr,
               "warning: on fresh seeds the best point breaks --keep; search on more --seeds\n");
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("tune", "Search a scheme's parameters for the best figure")
      .text("SCENARIO", options.scenario, "A TOML file, or the name of one that comes with shortq")
      .required()
      .text("--scheme", options.scheme, "The scheme to tune")
      .required()
      .list("--vary", options.vary, "KEY=LOW..HIGH, such as ecn=4p..200p or g=0.01..0.5")
      .required()
      .text("--minimise", options.minimise, "A figure of summary.json, such as queue_pkts.mean")
      .text("--maximise", options.maximise, "The same, where more is better")
      .list("--keep", options.keep, "'FIGURE>=X' or 'FIGURE<=X', which the best point must keep")
      .integer("--budget", options.budget, 1, 100000,
               "The most points to try; 13 for one key, 39 for two")
      .integer("--seed", options.changes.seed, 0, INT32_MAX, "The first seed to search on")
      .integer("--seeds", options.changes.seeds, 1, 100000, "How many seeds to search on")
      .integer("--fresh-seeds", options.fresh_seeds, 1, 100000,
               "How many others to report on; 3 by default")
      .list("--set", options.changes.set, "KEY=VALUE in place of the file's")
      .text("--out", options.out, "The search's directory; the runs that it has already are kept")
      .integer("--jobs", options.jobs, 1, 4096, "Runs at a time; one for each CPU by default")
      .flag("--list-jobs", options.list_jobs,
            "Print the runs that the search needs next; none once it is done")
      .flag("--force", options.force, "Repeat every run, and replace what is there")
      .flag("--json", options.json, "Print tune.json in place of the table")
      .action(search);
}

}  // namespace shortq::tune_cli
