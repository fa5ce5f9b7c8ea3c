#include "analysis/results/store.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <array>

#include "analysis/results/comparison.h"
#include "analysis/results/link_loads.h"
#include "analysis/results/metrics.h"
#include "analysis/results/pooling.h"
#include "analysis/results/stored_inputs.h"
#include "experiment/plan/plan_json.h"
#include "util/error.h"
#include "util/own_files.h"

namespace shortq {

namespace {

constexpr std::array<std::pair<const char*, std::string_view>, 3> kWholeFiles = {
    {{"summary.json", kResultMark}, {"runs.csv", "id,scheme,"}, {"report.html", kPageMark}}};

// The names of the folders in `parent` that have this file.
std::vector<std::string> folders_with(const fs::path& parent, const char* file,
                                      size_t most = SIZE_MAX) {
  std::vector<std::string> found;
  std::error_code none;
  for (const auto& entry : fs::directory_iterator(parent, none)) {
    if (fs::exists(entry.path() / file)) found.push_back(entry.path().filename());
    if (found.size() == most) break;
  }
  std::sort(found.begin(), found.end());
  return found;
}

void write_compact(const fs::path& file, const Json& json) {
  replace_file(file, json.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void copy_run(const fs::path& from, const fs::path& to) {
  fs::create_directories(to);
  for (const auto& entry : fs::directory_iterator(from)) {
    if (entry.path().filename() == "run.json" || !entry.is_regular_file()) continue;
    replace_file(to / entry.path().filename(), read_file(entry));
  }
  fs::remove(to / "failure.txt");
  replace_file(to / "run.json", read_file(from / "run.json"));
}

}  // namespace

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

std::vector<std::string> Store::ids(size_t most) const {
  return folders_with(directory_ / "runs", "run.json", most);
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
std::optional<Plan> Store::plan_of(const Json& run) const {
  const Json stored = load(run.at("id"));
  if (at_path(stored, "shortq") != SHORTQ_VERSION) return std::nullopt;
  const fs::path file = folder_of(run) / "plan.json";
  Plan plan = plan_from_json(read_json(file));
  if (!stored.at("digest").get<std::string>().starts_with(plan_digest(plan))) {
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

std::optional<std::string> Store::foreign_file() const {
  // With no runs to make it from again, a summary or a report is all that is left of a result.
  const bool is_bare = ids(1).empty() && !fs::exists(directory_ / "earlier");
  for (const auto& [name, mark] : kWholeFiles) {
    if (is_bare ? fs::exists(directory_ / name) : is_users_file(directory_ / name, mark))
      return name;
  }
  return std::nullopt;
}

void Store::clear() const {
  for (const auto& [name, mark] : kWholeFiles) fs::remove(directory_ / name);
  for (const char* parent : {"runs", "earlier"}) {
    for (const std::string& name : folders_with(directory_ / parent, "run.json"))
      fs::remove_all(directory_ / parent / name);
  }
  clear_failures();
}

void Store::clear_failures() const {
  for (const std::string& id : folders_with(directory_ / "runs", "failure.txt")) remove(id);
}

void Store::remove(const std::string& id) const {
  fs::remove_all(run_file(id).parent_path());
}

fs::path Store::earlier(const std::string& digest) const {
  return directory_ / "earlier" / short_digest(digest);
}

void Store::set_aside(const std::string& id) const {
  const fs::path place = earlier(load(id).at("digest"));
  fs::create_directories(place.parent_path());
  fs::remove_all(place);
  fs::rename(run_file(id).parent_path(), place);
}

bool Store::has_earlier(const std::string& digest) const {
  return fs::exists(earlier(digest) / "run.json");
}

void Store::reuse(const Json& label) const {
  const std::string id = label.at("summary").at("id");
  if (!has(id)) copy_run(earlier(label.at("digest")), run_file(id).parent_path());
  const Json stored = load(id);
  Json run = stored;
  run.update(label);
  run["summary"] = stored.at("summary");
  run["summary"].update(label.at("summary"));
  // What the readers passed over may change while the plan does not.
  Json warnings = label.at("notes");
  for (const Json& warning : stored.at("summary").at("warnings")) {
    if (std::ranges::count(stored.at("notes"), warning) == 0) warnings.push_back(warning);
  }
  if (label.at("notes") != stored.at("notes")) run["summary"]["warnings"] = warnings;
  if (run != stored) write_compact(run_file(id), run);
}

fs::path Store::save_failure(const std::string& id, const std::string& cause) const {
  fs::path file = run_file(id).replace_filename("failure.txt");
  fs::create_directories(file.parent_path());
  replace_file(file, cause + "\n");
  return file;
}

void Store::save(Json run, const Outcome& outcome) const {
  const fs::path file = run_file(run.at("summary").at("id"));
  fs::create_directories(file.parent_path());
  replace_file(file.parent_path() / "flows.csv", flows_csv(outcome));
  replace_file(file.parent_path() / "series.csv", series_csv(outcome));
  write_compact(file.parent_path() / "plan.json", plan_to_json(outcome.plan));
  const Json series = plot_series(outcome);
  if (!series.at("network").is_null()) {
    replace_file(file.parent_path() / "links.csv", links_csv(series.at("network")));
  }
  for (const auto& [name, bytes] : outcome.records.files) {
    replace_file(file.parent_path() / name, bytes);
  }
  fs::remove(file.parent_path() / "failure.txt");
  run["series"] = series;
  write_compact(file, run);
}

void Store::merge(const std::vector<Store>& others, bool force) const {
  StoredInputs inputs;
  const auto add = [&](const Store& store) {
    for (const std::string& id : store.ids())
      inputs.add(store.load(id), store.run_file(id).parent_path());
  };
  for (const Store& other : others) {
    if (other.ids(1).empty())
      throw InputError("{}: there are no finished runs", other.directory_.string());
    add(other);
  }
  if (!inputs.disagreement().empty()) throw InputError("{}", inputs.disagreement());
  add(*this);
  if (!inputs.disagreement().empty()) {
    if (!force)
      throw InputError("{}. Choose another --out, or replace it with --force",
                       inputs.disagreement());
    clear();
  }
  for (const Store& other : others) {
    for (const std::string& id : other.ids()) {
      if (!has(id)) copy_run(other.run_file(id).parent_path(), run_file(id).parent_path());
    }
  }
}

Json Store::stored_summary() const {
  const fs::path file = directory_ / "summary.json";
  if (!fs::exists(file)) throw InputError("{}: there are no finished runs", directory_.string());
  Json summary = read_json(file);
  check_format(summary, file);
  return summary;
}

Json Store::read_summary() const {
  std::map<std::tuple<size_t, uint64_t, std::string>, Json> ordered;
  StoredInputs inputs;
  size_t wanted = 0;
  for (const std::string& id : ids()) {
    Json run = load(id);
    inputs.add(run, run_file(id).parent_path());
    wanted = std::max<size_t>(wanted, run.at("of"));
    Json& entry = run.at("summary");
    const std::tuple order(run.at("place").get<size_t>(), entry.at("seed").get<uint64_t>(), id);
    ordered[order] = std::move(entry);
  }
  if (ordered.empty()) return stored_summary();
  Json summary = {
      {"format", kResultFormat}, {"shortq", SHORTQ_VERSION}, {"scenario", inputs.scenario()}};
  const std::vector<std::string> failed = folders_with(directory_ / "runs", "failure.txt");
  if (!failed.empty()) summary["failed"] = failed;
  if (const size_t here = ordered.size() + failed.size(); here < wanted)
    summary["missing"] = wanted - here;
  for (auto& [place, run] : ordered) summary["runs"].push_back(std::move(run));
  // Of a run from before 0.4.0 only the scenario's text is known, in which a comment may differ.
  // But such runs were summed up together only if they belonged together.
  if (!inputs.disagreement().empty() &&
      (!fs::exists(directory_ / "summary.json") || stored_summary()["runs"] != summary["runs"])) {
    throw InputError("{}. Give the run command again, to bring them all up to date",
                     inputs.disagreement());
  }
  add_points(summary, [this](const Json& run) { return folder_of(run); });
  return summary;
}

Json Store::write_summary() const {
  Json summary = read_summary();
  replace_file(directory_ / "runs.csv", runs_csv(summary));
  replace_file(directory_ / "summary.json", pretty(summary));
  return summary;
}

}  // namespace shortq
