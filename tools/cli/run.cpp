#include "cli/commands.h"
#include "cli/results.h"
#include "experiment/backends/guest/guest.h"
#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::run_cli {
namespace {

struct {
  std::string scenario, out, inventory;
  Changes changes;
  BatchOptions batch;
  int64_t jobs = 0;
  bool list_jobs = false, json = false;
} options;

int run() {
  if (options.list_jobs) options.changes.only.clear();
  options.batch.is_job = !options.changes.only.empty();
  const Scenario scenario = load_scenario(find_scenario(options.scenario), options.changes);
  const fs::path usual = fs::path("results") / scenario.name;
  Store store(options.out.empty() ? usual : fs::path(options.out));
  options.batch.backend.inventory = options.inventory;
  if (options.list_jobs) {
    std::vector<std::string> ids;
    ids.reserve(scenario.runs.size());
    for (const Run& one : scenario.runs) ids.push_back(one.id);
    list_jobs(options.scenario, options.changes, options.batch.backend, store.directory(), ids);
    return 0;
  }
  catch_interrupts();
  options.batch.jobs = static_cast<int>(options.jobs);
  Batch batch(scenario, options.batch);
  for (int n = 2; options.out.empty() && !options.batch.force && batch.conflict(store); ++n) {
    store = Store(fmt::format("{}-{}", usual.string(), n));
  }
  batch.run(store);
  if (!options.batch.is_job) present(store.write_summary(), store, options.json);
  return batch.has_failures() ? 1 : 0;
}

}  // namespace

void add_to(Command& root) {
  Command command = root.subcommand("run", "Run a scenario and compare its schemes");
  command
      .text("SCENARIO", options.scenario, "A TOML file, or the name of one that comes with shortq")
      .required()
      .text("--out", options.out, "The result directory; the runs that it has already are kept")
      .integer("--jobs", options.jobs, 1, 4096, "Runs at a time; one for each CPU by default")
      .choice("--backend", options.batch.backend.name, {"lab", "vm", "native", "ssh"},
              "Where to run")
      .choice("--kernel", options.batch.backend.kernel, guest_kernels(), "The guest's kernel")
      .choice("--engine", options.batch.backend.engine, {"fast", "namespaces"},
              "The lab's network: its own modules, or the veth pairs of other backends")
      .text("--inventory", options.inventory, "The Ansible inventory of --backend ssh")
      .flag("--json", options.json, "Print summary.json in place of the table")
      .flag("--force", options.batch.force, "Repeat every run, and replace what is there")
      .flag("--list-jobs", options.list_jobs, "Print one command for each run, and run none")
      .text("--only", options.changes.only, "Do this one run of --list-jobs, without a summary");
  add_change_options(command, options.changes);
  command.action(run);
}

}  // namespace shortq::run_cli
