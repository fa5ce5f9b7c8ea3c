#include "experiment/plan/module_source.h"

#include <set>

#include "util/error.h"

namespace shortq {
namespace {

// More than this is not one module's folder, but perhaps a home directory.
constexpr size_t kMaxSourceBytes = 64 << 20;

bool is_source(const fs::path& file) {
  static const std::set<std::string> extensions = {".c",  ".h",  ".S",  ".inc", ".def", ".mk",
                                                   ".in", ".sh", ".pl", ".py",  ".awk"};
  static const std::set<std::string> stems = {"Kbuild", "Makefile", "Kconfig", "VERSION"};
  return !file.native().ends_with(".mod.c") &&
         (extensions.contains(file.extension()) || stems.contains(file.stem()));
}

}  // namespace

std::map<std::string, std::string> read_module_source(const fs::path& directory) {
  std::error_code error;
  if (!fs::is_directory(directory, error)) {
    throw InputError("{}: {}", directory.string(),
                     fs::exists(directory, error)
                         ? "this is a file; name the folder that has the module's source"
                         : "no such folder");
  }
  if (!fs::exists(directory / "Kbuild", error) && !fs::exists(directory / "Makefile", error)) {
    throw InputError("{}: there is no Kbuild file or Makefile; one line will do: obj-m += NAME.o",
                     directory.string());
  }
  std::map<std::string, std::string> source;
  size_t bytes = 0;
  fs::recursive_directory_iterator entry(directory, fs::directory_options::skip_permission_denied,
                                         error);
  for (; !error && entry != fs::end(entry); entry.increment(error)) {
    const fs::path& path = entry->path();
    if (path.filename().native().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (std::error_code broken; is_source(path) && entry->is_regular_file(broken)) {
      bytes +=
          (source[path.lexically_relative(directory)] = read_file(path, kMaxSourceBytes)).size();
    }
    if (bytes > kMaxSourceBytes) {
      throw InputError("{}: its source is over the limit of {} MiB", directory.string(),
                       kMaxSourceBytes >> 20);
    }
  }
  if (error) throw InputError("{}: {}", directory.string(), error.message());
  return source;
}

std::string source_digest(const std::map<std::string, std::string>& source) {
  std::string listing;
  for (const auto& [path, bytes] : source) listing += fmt::format("{} {}\n", sha256(bytes), path);
  return sha256(listing);
}

UserModule find_module(const fs::path& directory) {
  const std::string digest = source_digest(read_module_source(directory));
  return {.directory = fs::canonical(directory), .digest = digest};
}

}  // namespace shortq
