#include "backend/batch.h"

#include <atomic>
#include <mutex>
#include <numeric>
#include <thread>

#include "results/metrics.h"
#include "scenario/plan_json.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq {
namespace {

std::string describe(const Run& run) {
  std::string text = run.plan.scheme.name;
  for (const auto& [key, value] : run.point) text += fmt::format(" {}={}", key, value);
  return fmt::format("{} seed {}", text, run.plan.seed);
}

// A line for each finished run and, on a terminal, a bar for the whole.
class ProgressDisplay {
 public:
  ProgressDisplay(size_t runs, size_t slots) : runs_(runs), shares_(slots) {}
  ~ProgressDisplay() { wipe(); }

  void advance(int slot, double share) {
    const std::lock_guard guard(mutex_);
    shares_[slot] = share;
    if (!terminal_) return;
    const double whole =
        std::accumulate(shares_.begin(), shares_.end(), static_cast<double>(done_)) /
        static_cast<double>(runs_);
    fmt::print(stderr, "\r[{:<30}] {:3.0f}%", std::string(static_cast<size_t>(30 * whole), '#'),
               100 * whole);
  }

  void finish(int slot, const std::string& text) {
    const std::lock_guard guard(mutex_);
    shares_[slot] = 0;
    wipe();
    fmt::print(stderr, "[{}/{}] {}\n", ++done_, runs_, text);
  }

 private:
  void wipe() const {
    if (terminal_) fmt::print(stderr, "\r\033[K");
  }

  const bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::mutex mutex_;
  size_t runs_, done_ = 0;
  std::vector<double> shares_;
};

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
                  {"wall_s", tidy(seconds(monotonic_now() - start))},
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
  if (missing.size() > 1) check_runs(*backend_, scenario_);
  const Fd lock = store.lock(!options_.only.empty());

  const size_t jobs = options_.jobs > 0 ? options_.jobs : usable_cpus().size();
  const size_t slots = backend_->runs_in_parallel() ? std::min(jobs, missing.size()) : 1;
  ProgressDisplay display(missing.size(), slots);
  std::atomic<size_t> next = 0;
  std::vector<std::exception_ptr> failures(slots);
  const auto work = [&](int slot) {
    for (size_t turn = 0; (turn = next++) < missing.size();) {
      const std::string name = describe(scenario_.runs[missing[turn]]);
      const Nanos start = monotonic_now();
      try {
        run_one(store, missing[turn], slot, [&](double share) { display.advance(slot, share); });
        display.finish(slot, fmt::format("{}: {:.1f} s", name, seconds(monotonic_now() - start)));
      } catch (const RunError& error) {
        failures[slot] = std::make_exception_ptr(RunError("{}: {}", name, error.what()));
      } catch (...) {
        failures[slot] = std::current_exception();
      }
      if (failures[slot]) next = missing.size();
    }
  };
  {
    std::vector<std::jthread> workers;
    workers.reserve(slots);
    for (size_t slot = 0; slot < slots; ++slot) workers.emplace_back(work, slot);
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace shortq
