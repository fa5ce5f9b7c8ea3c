// Does the runs of a scenario that a result directory still lacks.
#pragma once

#include <mutex>

#include "analysis/results/store.h"
#include "experiment/backends/backend.h"

namespace shortq {

struct BatchOptions {
  BackendOptions backend;
  int jobs = 0;        // 0 is one for each CPU
  bool force = false;  // replace an earlier result
  std::string only;    // one run's id
};

class Batch {
 public:
  Batch(const Scenario& scenario, BatchOptions options);

  // Why `store` cannot take these runs without losing something. Nothing if it can.
  std::optional<std::string> conflict(const Store& store) const { return store.conflict(digests_); }
  // Shows progress on standard error. Throws once the runs under way have ended, if any failed.
  // A user's module fails only its own runs, which the store then has as failed.
  void run(const Store& store);
  bool has_failures() const { return !faults_.empty(); }

 private:
  void run_one(const Store& store, size_t index, int slot, const Progress& progress);
  void report_faults(const Store& store, size_t attempts) const;

  const Scenario& scenario_;
  BatchOptions options_;
  std::unique_ptr<Backend> backend_;
  std::map<std::string, std::string> digests_;
  std::once_flag cleared_;
  std::mutex mutex_;
  std::map<size_t, std::string> faults_;  // by the run's index
};

// Checks the settings of all of a scenario's runs.
void check_runs(Backend& backend, const Scenario& scenario);

}  // namespace shortq
