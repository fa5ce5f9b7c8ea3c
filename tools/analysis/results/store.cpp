#include "analysis/results/store.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>

#include "analysis/results/comparison.h"
#include "analysis/results/link_loads.h"
#include "analysis/results/metrics.h"
#include "experiment/plan/plan_json.h"
#include "util/error.h"

namespace shortq {

void check_format(const Json& stored, const std::string& name) {
  const Json& format = at_path(stored, "format");
  if (!format.is_number_integer()) throw InputError("{}: this is not a result of shortq", name);
  if (format != kResultFormat) {
    throw InputError("{}: this has format {}, and this shortq reads format {}; upgrade it", name,
                     format.dump(), kResultFormat);
  }
}

Fd Store::lock(bool shared) const {
  std::error_code error;
  fs::create_directories(directory_, error);
  if (error) throw InputError("{}: {}", directory_.string(), error.message());
  Fd directory = open_file(directory_, O_RDONLY);
  // Some network file systems have no locks; only a held one stops us.
  if (flock(directory.get(), (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
    throw InputError("{}: another shortq is writing here", directory_.string());
  }
  return directory;
}

std::vector<std::string> Store::ids() const {
  return ids_with("run.json");
}

std::vector<std::string> Store::ids_with(const char* file) const {
  std::vector<std::string> found;
  std::error_code none;
  for (const auto& entry : fs::directory_iterator(directory_ / "runs", none)) {
    if (fs::exists(entry.path() / file)) found.push_back(entry.path().filename());
  }
  std::sort(found.begin(), found.end());
  return found;
}

Json Store::load(const std::string& id) const {
  Json run = read_json(run_file(id));
  check_format(run, run_file(id));
  return run;
}

fs::path Store::folder_of(const Json& run) const {
  return directory_ / "runs" / fs::path(run.value("id", "")).filename();
}

// Only the scenario's reader checks a plan's values, so the digest has to vouch for them here.
Plan Store::plan_of(const Json& run) const {
  const fs::path file = folder_of(run) / "plan.json";
  Plan plan = plan_from_json(read_json(file));
  const std::string digest = load(run.at("id")).at("digest");
  if (!digest.starts_with(plan_digest(plan))) {
    throw InputError("{}: this has changed since the run; run the scenario again with --force",
                     file.string());
  }
  return plan;
}

std::vector<RunFlow> Store::flows_of(const Row& row) const {
  std::vector<RunFlow> flows;
  for (const Json* run : row.runs) {
    const fs::path file = folder_of(*run) / "flows.csv";
    if (!fs::exists(file)) continue;
    for (StoredFlow& flow : read_flows(file, *run)) flows.push_back({run, std::move(flow)});
  }
  return flows;
}

std::optional<std::string> Store::conflict(
    const std::map<std::string, std::string>& digests) const {
  const std::vector<std::string> present = ids();
  for (const std::string& id : present) {
    if (!digests.contains(id)) return fmt::format("its run {} is not one of these", id);
    if (at_path(load(id), "digest") != digests.at(id)) {
      return fmt::format("its run {} came from other settings or other modules", id);
    }
  }
  for (const char* name : {"summary.json", "report.html"}) {
    if (present.empty() && fs::exists(directory_ / name)) return fmt::format("it has a {}", name);
  }
  return std::nullopt;
}

void Store::clear() const {
  for (const char* name : {"summary.json", "runs.csv", "report.html"})
    fs::remove(directory_ / name);
  for (const char* file : {"run.json", "failure.txt"}) {
    for (const std::string& id : ids_with(file)) fs::remove_all(run_file(id).parent_path());
  }
}

fs::path Store::save_failure(const std::string& id, const std::string& cause) const {
  fs::path file = run_file(id).replace_filename("failure.txt");
  fs::create_directories(file.parent_path());
  replace_file(file, cause + "\n");
  return file;
}

void Store::save(const Scenario& scenario, size_t index, const std::string& digest, Json summary,
                 const Outcome& outcome) const {
  const fs::path file = run_file(scenario.runs[index].id);
  fs::create_directories(file.parent_path());
  replace_file(file.parent_path() / "flows.csv", flows_csv(outcome));
  replace_file(file.parent_path() / "series.csv", series_csv(outcome));
  replace_file(file.parent_path() / "plan.json",
               plan_to_json(outcome.plan).dump(-1, ' ', false, Json::error_handler_t::replace));
  const Json series = plot_series(outcome);
  if (!series.at("network").is_null()) {
    replace_file(file.parent_path() / "links.csv", links_csv(series.at("network")));
  }
  for (const auto& [name, bytes] : outcome.records.files) {
    replace_file(file.parent_path() / name, bytes);
  }
  fs::remove(file.parent_path() / "failure.txt");
  const Json run = {{"format", kResultFormat},
                    {"digest", digest},
                    {"place", scenario.runs[index].place},
                    {"of", scenario.runs.size()},
                    {"scenario",
                     {{"name", scenario.name},
                      {"title", scenario.title},
                      {"changes", scenario.changes},
                      {"text", scenario.text}}},
                    {"summary", std::move(summary)},
                    {"series", series}};
  replace_file(file, run.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void Store::merge(const Store& other) const {
  const std::vector<std::string> ours = ids();
  const std::vector<std::string> theirs = other.ids();
  if (theirs.empty()) throw InputError("{}: there are no finished runs", other.directory_.string());
  const Json scenario = (ours.empty() ? other.load(theirs[0]) : load(ours[0])).at("scenario");
  for (const std::string& id : theirs) {
    const Json run = other.load(id);
    if (run.at("scenario") != scenario || (has(id) && load(id).at("digest") != run.at("digest"))) {
      throw InputError("{}: its run {} came from another scenario or other modules",
                       other.directory_.string(), id);
    }
  }
  for (const std::string& id : theirs) {
    if (has(id)) continue;
    const fs::path folder = run_file(id).parent_path();
    fs::create_directories(folder);
    for (const auto& entry : fs::directory_iterator(other.run_file(id).parent_path())) {
      if (entry.path() == other.run_file(id) || !entry.is_regular_file()) continue;
      replace_file(folder / entry.path().filename(), read_file(entry));
    }
    fs::remove(folder / "failure.txt");
    replace_file(run_file(id), read_file(other.run_file(id)));
  }
}

Json Store::write_summary() const {
  std::map<std::tuple<size_t, uint64_t, std::string>, Json> ordered;
  Json summary = {{"format", kResultFormat}, {"shortq", SHORTQ_VERSION}};
  size_t wanted = 0;
  for (const std::string& id : ids()) {
    Json run = load(id);
    if (run.at("of") >= wanted) summary["scenario"] = run.at("scenario");
    wanted = std::max<size_t>(wanted, run.at("of"));
    Json& entry = run.at("summary");
    const std::tuple order(run.at("place").get<size_t>(), entry.at("seed").get<uint64_t>(), id);
    ordered[order] = std::move(entry);
  }
  if (ordered.empty()) throw InputError("{}: there are no finished runs", directory_.string());
  const std::vector<std::string> failed = ids_with("failure.txt");
  if (!failed.empty()) summary["failed"] = failed;
  if (ordered.size() + failed.size() < wanted) {
    throw RunError("{}: only {} of {} runs are done; run the scenario again to finish them",
                   directory_.string(), ordered.size(), wanted);
  }
  for (auto& [place, run] : ordered) summary["runs"].push_back(std::move(run));
  summary["points"] = points_json(rows_of(summary));
  replace_file(directory_ / "runs.csv", runs_csv(summary));
  replace_file(directory_ / "summary.json", pretty(summary));
  return summary;
}

Json Store::read_summary() const {
  Json summary = read_json(directory_ / "summary.json");
  check_format(summary, directory_ / "summary.json");
  return summary;
}

}  // namespace shortq
