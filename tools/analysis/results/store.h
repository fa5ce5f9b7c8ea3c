// A result directory:
//
//   summary.json, runs.csv, report.html    written when every run is done
//   runs/ID/run.json             a finished run; written last, and whole or not at all
//   runs/ID/flows.csv, series.csv, links.csv, plan.json, and the files that its records have
//   runs/ID/failure.txt          in place of all those, if a user's module failed the run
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

  // `digests` has each wanted run's, by id. Says what is here that they would replace or leave out.
  std::optional<std::string> conflict(const std::map<std::string, std::string>& digests) const;
  // Removes what shortq wrote here, and nothing else.
  void clear() const;

  bool has(const std::string& id) const { return fs::exists(run_file(id)); }
  void save(const Scenario& scenario, size_t index, const std::string& digest, Json summary,
            const Outcome& outcome) const;
  // Returns the file that has `cause`.
  fs::path save_failure(const std::string& id, const std::string& cause) const;
  Json load(const std::string& id) const;
  // `run` is an entry of the summary, here and below.
  fs::path folder_of(const Json& run) const;
  // Throws InputError unless it is the plan that the run had.
  Plan plan_of(const Json& run) const;
  // Of all of the row's seeds. A run that has no flows.csv gives none.
  std::vector<RunFlow> flows_of(const Row& row) const;
  std::vector<std::string> ids() const;
  // Copies in the runs of another directory of the same scenario.
  void merge(const Store& other) const;

  // Writes summary.json from the runs that are here, and returns it.
  Json write_summary() const;
  Json read_summary() const;

 private:
  fs::path run_file(const std::string& id) const { return directory_ / "runs" / id / "run.json"; }

  // The ids of the runs that have this file.
  std::vector<std::string> ids_with(const char* file) const;

  fs::path directory_;
};

// Throws InputError unless `stored` is of a format that this version reads.
void check_format(const Json& stored, const std::string& name);

}  // namespace shortq
