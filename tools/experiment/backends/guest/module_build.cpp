#include "experiment/backends/guest/module_build.h"

#include <mutex>

#include "experiment/plan/module_source.h"
#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr Nanos kBuildPatience = 1800 * kSecond;
constexpr size_t kShownMessageBytes = 12000;

using Images = std::map<std::string, std::string>;  // by file name

// As scripts/lab-kernel.sh chooses it. Empty if the user has no home.
fs::path cache_directory() {
  for (const auto& [variable, below] :
       {std::pair{"SHORTQ_CACHE", ""}, {"XDG_CACHE_HOME", "shortq"}, {"HOME", ".cache/shortq"}}) {
    const char* value = std::getenv(variable);
    if (value != nullptr && *value != '\0') return fs::path(value) / below / "user-modules";
  }
  return {};
}

Images images_in(const fs::path& directory) {
  Images images;
  std::error_code none;
  for (const auto& entry : fs::recursive_directory_iterator(directory, none)) {
    if (entry.path().extension() == ".ko") images[entry.path().filename()] = read_file(entry);
  }
  return images;
}

// A cache that cannot be written only costs time. Another process may be filling the same entry.
void keep_in_cache(const Images& images, const fs::path& entry) {
  const fs::path partial = fmt::format("{}.{}.partial", entry.string(), getpid());
  std::error_code error;
  try {
    fs::create_directories(partial);
    for (const auto& [name, bytes] : images) replace_file(partial / name, bytes);
    fs::rename(partial, entry);
  } catch (const std::runtime_error&) {
    fs::remove_all(partial, error);
  }
}

// The messages name the user's own files, and not their copies.
std::string compiler_messages(const Output& output, const fs::path& copy,
                              const UserModule& module) {
  std::string text;
  for (std::string& line : split(output.out + output.err, '\n')) {
    if (line.empty() || (line.starts_with("make") && line.find("] Error ") != std::string::npos))
      continue;
    for (size_t at = 0; (at = line.find(copy.native(), at)) != std::string::npos;) {
      line.replace(at, copy.native().size(), module.directory);
      at += module.directory.size();
    }
    text += line + "\n";
  }
  return std::string(trim(text.substr(0, kShownMessageBytes)));
}

Images compile(const UserModule& module, const fs::path& headers, bool for_lab) {
  for (const char* tool : {"make", "gcc"}) {
    if (find_program(tool).empty()) throw RunError("building a module needs {}: install it", tool);
  }
  const auto source = read_module_source(module.directory);
  if (source_digest(source) != module.digest) {
    throw RunError("{} has changed since this command began; start it again", module.directory);
  }
  const TempDir copy;
  for (const auto& [path, bytes] : source) {
    fs::create_directories((copy / path).parent_path());
    write_file(copy / path, bytes);
    std::error_code gone;
    fs::permissions(copy / path, fs::status(fs::path(module.directory) / path, gone).permissions(),
                    fs::perm_options::add, gone);
  }
  fmt::print(stderr, "building the module in {}\n", module.directory);
  // Many a Makefile takes $(PWD) for its own folder.
  std::vector<std::string> argv = {
      "env",
      "-u",
      "MAKEFLAGS",
      "-u",
      "MAKELEVEL",
      "make",
      "-s",
      "-C",
      headers,
      "M=" + copy.path().string(),
      "PWD=" + copy.path().string(),
      fmt::format("KCPPFLAGS=-fmacro-prefix-map={}/=", copy.path().string()),
      "CONFIG_DEBUG_INFO_BTF_MODULES=",
      "modules"};
  if (for_lab) argv.emplace_back("ARCH=um");
  const Output output = capture(argv, "", kBuildPatience);
  const std::string messages = compiler_messages(output, copy.path(), module);
  if (output.status != 0) {
    throw InputError("{}: the module in {} does not build:\n{}", module.origin, module.directory,
                     messages);
  }
  if (!messages.empty()) fmt::print(stderr, "{}\n", messages);
  Images images = images_in(copy.path());
  if (images.empty()) {
    throw InputError("{}: {} builds no module; its Kbuild file or Makefile needs obj-m += NAME.o",
                     module.origin, module.directory);
  }
  return images;
}

}  // namespace

void build_module(const UserModule& module, const fs::path& headers, bool for_lab,
                  const fs::path& into) {
  if (!fs::exists(headers / "Module.symvers")) {
    throw RunError("{} lacks the kernel's headers: run 'make lab', or install shortq-lab again",
                   headers.string());
  }
  static std::mutex mutex;
  static std::map<std::string, Images> built;
  const std::lock_guard guard(mutex);
  Images& images = built[module.digest + headers.string()];
  if (images.empty()) {
    const std::string kernel = fs::canonical(headers).string() + SHORTQ_VERSION +
                               read_file(headers / "Module.symvers") +
                               read_file(headers / "include/generated/autoconf.h");
    const fs::path cache = cache_directory();
    const fs::path entry = cache / sha256(module.digest + kernel).substr(0, 24);
    if (!cache.empty()) images = images_in(entry);
    if (images.empty()) {
      images = compile(module, headers, for_lab);
      if (!cache.empty()) keep_in_cache(images, entry);
    }
  }
  for (const auto& [name, bytes] : images) write_file(into / name, bytes);
}

}  // namespace shortq
