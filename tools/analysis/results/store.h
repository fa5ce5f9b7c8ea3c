// A result directory:
//
//   summary.json, runs.csv, report.html    made from the runs
//   runs/ID/run.json             a finished run; written last, and whole or not at all
//   runs/ID/flows.csv, series.csv, links.csv, plan.json, and the files that its records have
//   runs/ID/failure.txt          in place of all those, if a user's module failed the run
//   earlier/*/                   runs that an edit has superseded, in case it is taken back
#pragma once

#include <optional>

#include "analysis/results/causes.h"
#include "analysis/results/comparison.h"
#include "experiment/scenario/scenario.h"
#include "util/json.h"

namespace shortq {

constexpr int kResultFormat = 1;

class Store {
 public:
  explicit Store(fs::path directory) : directory_(std::move(directory)) {}

  const fs::path& directory() const { return directory_; }
  // Keeps a second writer of the whole directory out for as long as the result lives.
  Fd lock(bool shared) const;

  // The name of a file that writing a summary and a report here would destroy.
  std::optional<std::string> foreign_file() const;
  // Each removes what shortq wrote here, and nothing else.
  void clear() const;
  void clear_failures() const;
  void remove(const std::string& id) const;

  bool has(const std::string& id) const { return fs::exists(run_file(id)); }
  // `run` is a run.json that lacks only its series.
  void save(Json run, const Outcome& outcome) const;
  // Moves a run to earlier/.
  void set_aside(const std::string& id) const;
  bool has_earlier(const std::string& digest) const;
  // `label` is a run.json without its figures. Gives it those of the run that has its digest, and
  // either has its id or is in earlier/.
  void reuse(const Json& label) const;
  // Returns the file that has `cause`.
  fs::path save_failure(const std::string& id, const std::string& cause) const;
  Json load(const std::string& id) const;
  // `run` is an entry of the summary, here and below.
  fs::path folder_of(const Json& run) const;
  // Nothing if another release stored it. Throws InputError unless it is the plan that the run had.
  std::optional<Plan> plan_of(const Json& run) const;
  // Of all of the row's seeds. A run that has no flows.csv gives none.
  std::vector<RunFlow> flows_of(const Row& row) const;
  std::vector<std::string> ids(size_t most = SIZE_MAX) const;
  // Copies in the runs of other directories. Throws InputError unless all are of one experiment.
  // With `force`, the runs that are here give way.
  void merge(const std::vector<Store>& others, bool force) const;

  // Of the runs that are here, or summary.json itself if there are none. Throws InputError unless
  // they are of one experiment.
  Json read_summary() const;
  // The same, which it also writes to summary.json and runs.csv.
  Json write_summary() const;

 private:
  fs::path run_file(const std::string& id) const { return directory_ / "runs" / id / "run.json"; }
  fs::path earlier(const std::string& digest) const;
  Json stored_summary() const;

  fs::path directory_;
};

// Throws InputError unless `stored` is of a format that this version reads.
void check_format(const Json& stored, const std::string& name);

}  // namespace shortq
