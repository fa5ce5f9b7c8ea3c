#include "host/settings/earlier_sysctls.h"

#include "control/modules.h"
#include "control/namespace.h"
#include "control/sockets.h"
#include "host/settings/sysctls.h"
#include "util/json.h"
#include "util/text.h"

// A note is {"namespace": COOKIE, NAME: {"before", "after"}}, where "after" is what a restore set.
// While the default algorithm is not ours, the machine's entry for it also has "allowed".

namespace shortq {
namespace {

constexpr const char* kLastingNote = "/var/lib/shortq/sysctls.json";

fs::path note_file() {
  return fmt::format("/run/shortq/sysctls/{}.json", Namespace::current().inode());
}

bool is_machine() {
  return Namespace::current().is_machines_own();
}

std::vector<std::string> noted_sysctls() {
  std::vector<std::string> names = kept_sysctls();
  names.insert(names.begin(), kDefaultAlgorithm);
  return names;
}

Json read_note() {
  if (fs::exists(note_file())) {
    Json note = read_json(note_file());
    const uint64_t cookie = Namespace::current_cookie();
    if (note.value("namespace", cookie) == cookie) return note;
  }
  return is_machine() && fs::exists(kLastingNote) ? read_json(kLastingNote) : Json::object();
}

void write_note(Json note) {
  note["namespace"] = Namespace::current_cookie();
  std::vector<fs::path> files = {note_file()};
  if (is_machine()) files.emplace_back(kLastingNote);
  const std::string text = note.dump();
  for (const fs::path& file : files) {
    if (read_if_present(file) == text) continue;
    fs::create_directories(file.parent_path());
    replace_file(file, text);
  }
}

// Whether the value is there for shortq's sake. ECN is what the guides and doctor ask for.
bool is_set_for_shortq(const std::string& name, const std::string& now, const Json& entry) {
  if ((name == kDefaultAlgorithm && is_own_algorithm(now)) || (name == kEcn && now == "1"))
    return true;
  if (!entry.contains("after")) return false;
  const std::vector<std::string> present = words(now);
  const std::vector<std::string> after = words(entry.at("after").get<std::string>());
  if (name != kAllowedAlgorithms) return present == after;
  // The kernel lists the allowed algorithms in an order of its own, and more of them as they load.
  return std::ranges::all_of(
      after, [&](const std::string& word) { return std::ranges::count(present, word) > 0; });
}

// The kernel allows each algorithm that has been the default. One that has become allowed since the
// last note may so have been the default between the noted one and ours.
bool may_have_missed_a_default(const Json& entry) {
  if (!entry.contains("allowed")) return false;
  const std::vector<std::string> noted = words(entry.at("allowed").get<std::string>());
  return std::ranges::any_of(words(read_sysctl(kAllowedAlgorithms)), [&](const std::string& name) {
    return std::ranges::count(noted, name) == 0 && !is_own_algorithm(name) &&
           name != entry.value("before", "") && name != entry.value("after", "");
  });
}

void check_earlier_algorithm(Json& entry) {
  if (!is_own_algorithm(read_sysctl(kDefaultAlgorithm))) {
    if (is_machine()) entry["allowed"] = read_sysctl(kAllowedAlgorithms);
    return;
  }
  if (may_have_missed_a_default(entry) || is_own_algorithm(entry.value("before", "")))
    entry.erase("before");
  entry.erase("allowed");
}

Json present_note(bool is_boot = false) {
  Json note = read_note();
  bool has_new_algorithm = false;
  for (const std::string& name : noted_sysctls()) {
    if (!note.contains(name)) note[name] = Json::object();
    Json& entry = note[name];
    const std::string now = read_sysctl(name);
    const bool is_known = entry.contains("before");
    if (is_known && is_boot && is_stock_sysctl(name)) continue;
    // ECN that came with an algorithm of the operator's own is theirs too.
    const bool came_with_it = name == kEcn && has_new_algorithm && !entry.contains("after");
    if (is_known && !came_with_it && is_set_for_shortq(name, now, entry)) continue;
    if (name == kDefaultAlgorithm) has_new_algorithm = is_known && entry.at("before") != now;
    entry = {{"before", now}};
  }
  check_earlier_algorithm(note[kDefaultAlgorithm]);
  return note;
}

// Returns the earlier algorithm, or "".
std::string take_notes(bool is_boot) {
  std::string algorithm;
  try {
    const Json note = present_note(is_boot);
    algorithm = note.at(kDefaultAlgorithm).value("before", "");
    write_note(note);
    if (is_machine() && !is_own_algorithm(read_sysctl(kDefaultAlgorithm))) {
      for_each_namespace([](const std::string&) {
        if (!is_machine()) write_note(present_note());
      });
    }
  } catch (const std::runtime_error& error) {
    // Root in a user namespace, or a user who only reads, changes nothing that a rollback needs.
    if (is_machine())
      fmt::print(stderr, "warning: a rollback may not know the earlier sysctls: {}\n",
                 error.what());
  }
  return algorithm;
}

}  // namespace

void note_sysctls() {
  take_notes(false);
}

std::string note_sysctls_before_restore() {
  std::error_code forbidden;
  return take_notes(!fs::exists(note_file(), forbidden));
}

void change_sysctl(const std::string& name, const std::string& value) {
  if (words(read_sysctl(name)) == words(value)) return;
  try {
    Json note = read_note();
    note[name]["after"] = value;
    if (name == kDefaultAlgorithm && is_own_algorithm(value)) note[name].erase("allowed");
    write_note(note);
  } catch (const std::runtime_error& error) {
    fmt::print(stderr, "warning: a rollback will not put back {}: {}\n", name, error.what());
  }
  write_sysctl(name, value);
}

std::optional<std::string> earlier_algorithm() {
  const Json entry = present_note().at(kDefaultAlgorithm);
  if (!entry.contains("before")) return std::nullopt;
  return entry.at("before").get<std::string>();
}

std::map<std::string, std::string> sysctls_to_put_back() {
  std::map<std::string, std::string> earlier;
  const Json note = present_note();
  for (const std::string& name : noted_sysctls()) {
    if (!note.at(name).contains("before")) continue;
    std::vector<std::string> before = words(note.at(name).at("before").get<std::string>());
    // The kernel refuses a list that names an algorithm which has been unloaded.
    if (name == kAllowedAlgorithms) {
      const auto available = words(read_sysctl("net.ipv4.tcp_available_congestion_control"));
      std::erase_if(before, [&](const std::string& word) {
        return std::ranges::count(available, word) == 0;
      });
    }
    if (before != words(read_sysctl(name)))
      earlier[name] = fmt::format("{}", fmt::join(before, " "));
  }
  return earlier;
}

void forget_sysctls() {
  if (is_machine()) fs::remove(kLastingNote);
  fs::remove(note_file());
}

}  // namespace shortq
