#include "experiment/backends/build_digests.h"

#include <source_digest.h>
#include <unistd.h>

#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

// Reading a data set for each job would take longer than the job.
constexpr uintmax_t kMaxNamedFileBytes = 256 << 20;

std::string module_name(const fs::path& file) {
  return split(file.filename().native(), '.')[0];
}

bool is_needed(const fs::path& module, const std::set<std::string>& names) {
  if (names.contains(module.filename())) return true;
  std::error_code built_in;
  for (const auto& holder : fs::directory_iterator(module / "holders", built_in)) {
    if (is_needed(module.parent_path() / holder.path().filename(), names)) return true;
  }
  return false;
}

void add_named_file(Digests& digests, const std::string& word, const fs::path& directory) {
  std::error_code none;
  const fs::path path = fs::canonical(
      fs::is_regular_file(directory / word, none) ? directory / word : find_program(word), none);
  // These two are the host's, and the guest has its own.
  if (path.native().starts_with("/proc/") || path.native().starts_with("/sys/")) return;
  if (!fs::is_regular_file(path, none) || access(path.c_str(), R_OK) != 0) return;
  const uintmax_t size = fs::file_size(path);
  digests["the file " + word] =
      size > kMaxNamedFileBytes ? std::to_string(size) : file_digest(path);
}

}  // namespace

std::string own_source_digest() {
  return SHORTQ_SOURCE_DIGEST;
}

std::set<std::string> modules_named_by(const Plan& plan) {
  std::set<std::string> names;
  for (const Traffic& traffic : plan.traffic) names.insert("tcp_" + traffic.cc.value);
  for (const auto& [host, settings] : plan.network.host_settings)
    names.insert("tcp_" + settings.cc.value);
  for (const SwitchFeature& feature : plan.scheme.features) names.insert(feature.host_module);
  for (const Setting& param : plan.scheme.params) {
    const std::string group = split(param.name, '.')[0];
    names.insert({group, "tcp_" + group, "shortq_" + group});
  }
  return names;
}

Digests installed_modules(const fs::path& folder,
                          const std::function<bool(const std::string& name)>& used) {
  Digests digests;
  for (const std::string& line : words(read_file(folder / "modules.dep"), "\n")) {
    const std::vector<std::string> files = words(line, ": ");
    if (!used(module_name(files.at(0)))) continue;
    for (const std::string& file : files)
      digests["the module " + module_name(file)] = file_digest(folder / file);
  }
  return digests;
}

Digests loaded_modules(const std::set<std::string>& names) {
  Digests digests;
  for (const fs::path& module : fs::directory_iterator("/sys/module")) {
    if (!fs::exists(module / "notes") || !is_needed(module, names)) continue;
    digests["the module " + module_name(module)] =
        short_digest(read_if_present(module / "notes/.note.gnu.build-id"));
  }
  return digests;
}

Digests named_programs(const Plan& plan) {
  Digests digests;
  for (const Traffic& traffic : plan.traffic) {
    if (traffic.is<kinds::Iperf3>()) add_named_file(digests, "iperf3", "/usr/bin");
    const auto* command = traffic.as<kinds::Command>();
    if (command == nullptr) continue;
    for (const std::string& word :
         words(command->server + " " + command->client, " \t\n\"'`;&|<>()="))
      add_named_file(digests, word, command->directory);
  }
  return digests;
}

}  // namespace shortq
