#include "analysis/batch/batch.h"

#include "analysis/batch/workers.h"
#include "analysis/results/metrics.h"
#include "experiment/plan/plan_json.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq {
namespace {

std::string describe(const Run& run) {
  std::string text = run.plan.scheme.name;
  for (const auto& [key, value] : run.point) text += fmt::format(" {}={}", key, value);
  return fmt::format("{} seed {}", text, run.plan.seed);
}

}  // namespace

void check_runs(Backend& backend, const Scenario& scenario) {
  std::vector<const Plan*> plans;
  plans.reserve(scenario.runs.size());
  for (const Run& run : scenario.runs) plans.push_back(&run.plan);
  backend.check(plans);
}

Batch::Batch(const Scenario& scenario, BatchOptions options)
    : scenario_(scenario), options_(std::move(options)), backend_(make_backend(options_.backend)) {
  for (const Run& run : scenario.runs) {
    digests_[run.id] = fmt::format("{} {}{} {}", plan_digest(run.plan), options_.backend.name,
                                   options_.backend.kernel, backend_->build_digest());
  }
  if (!options_.only.empty() && !digests_.contains(options_.only)) {
    throw InputError("--only {}: there is no such run; --list-jobs shows them", options_.only);
  }
}

void Batch::run_one(const Store& store, size_t index, int slot, const Progress& progress) {
  const Run& run = scenario_.runs[index];
  const Nanos start = monotonic_now();
  const Records records = backend_->run(run.plan, slot, progress);
  const Outcome outcome(run.plan, records);
  Json summary = {{"scheme", run.plan.scheme.name},
                  {"seed", run.plan.seed},
                  {"wall_s", rounded(seconds(monotonic_now() - start))},
                  {"id", run.id},
                  {"point", Json::object()},
                  {"backend", options_.backend.name}};
  for (const auto& [key, value] : run.point) summary["point"][key] = value;
  summary.update(summarise(outcome));
  // An earlier result is kept until there is something to put in its place.
  std::call_once(cleared_, [&] {
    if (options_.force && options_.only.empty()) store.clear();
  });
  store.save(scenario_, index, digests_.at(run.id), std::move(summary), outcome);
}

void Batch::report_faults(const Store& store, size_t attempts) const {
  const bool alone = faults_.size() == attempts &&
                     (options_.force || !options_.only.empty() || store.ids().empty());
  for (const auto& [index, fault] : faults_) {
    const Run& run = scenario_.runs[index];
    if (alone) throw RunError("{}: {}", describe(run), fault);
    const fs::path log = store.save_failure(run.id, fault);
    // A sweep's runs would mostly repeat the first log.
    fmt::print(stderr, "shortq: {} failed: {}\n", describe(run),
               index == faults_.begin()->first ? fault : "see " + log.string());
  }
}

void Batch::run(const Store& store) {
  if (const auto reason = options_.force ? std::nullopt : conflict(store)) {
    throw InputError(
        "{} holds an earlier result: {}. Choose another --out, or replace it with --force",
        store.directory().string(), *reason);
  }
  std::vector<size_t> missing;
  for (size_t i = 0; i < scenario_.runs.size(); ++i) {
    const std::string& id = scenario_.runs[i].id;
    if ((options_.force || !store.has(id)) && (options_.only.empty() || options_.only == id)) {
      missing.push_back(i);
    }
  }
  if (options_.only.empty() && missing.size() < scenario_.runs.size()) {
    fmt::print(stderr, "{} of {} runs are in {} already\n", scenario_.runs.size() - missing.size(),
               scenario_.runs.size(), store.directory().string());
  }
  if (missing.empty()) return;
  for (const Run& run : scenario_.runs) backend_->check_fit(run.plan);
  // The check spares a sweep a late failure. A lone run finds its own faults as early.
  try {
    if (missing.size() > 1) check_runs(*backend_, scenario_);
  } catch (const ModuleFault&) {
    // The module's own runs will meet it again.
  }
  const Fd lock = store.lock(!options_.only.empty());

  run_tasks(
      missing.size(), backend_->runs_in_parallel() ? options_.jobs : 1,
      [&](size_t turn) { return describe(scenario_.runs[missing[turn]]); },
      [&](size_t turn, int slot, const Progress& progress) {
        try {
          run_one(store, missing[turn], slot, progress);
        } catch (const ModuleFault& fault) {
          const std::lock_guard guard(mutex_);
          faults_[missing[turn]] = fault.what();
        }
      });
  report_faults(store, missing.size());
}

}  // namespace shortq
