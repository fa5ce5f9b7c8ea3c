#include "experiment/backends/guest/module_load.h"

#include <sys/klog.h>
#include <sys/syscall.h>

#include <algorithm>

#include "control/sockets.h"
#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

// The kernel takes a dash in these names for an underscore.
std::string kernel_spelling(std::string name) {
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

std::vector<std::string> loaded_algorithms() {
  return words(read_sysctl("net.ipv4.tcp_available_congestion_control"));
}

// What the kernel has logged since the last call.
std::string new_kernel_lines() {
  constexpr int kReadAndClear = 4;
  std::string log(1 << 16, '\0');
  log.resize(std::max(klogctl(kReadAndClear, log.data(), static_cast<int>(log.size())), 0));
  std::string text;
  for (const std::string& line : words(log, "\n")) {
    if (line.find("taint") == std::string::npos) text += "\n  " + line.substr(line.find(']') + 2);
  }
  return text;
}

class ModuleLoader {
 public:
  ModuleLoader(const UserModule& module, const fs::path& folder) : module_(module) {
    for (const auto& entry : fs::directory_iterator(folder)) {
      Image& image = images_[kernel_spelling(entry.path().stem())];
      image.file = entry.path();
      for (const std::string& line : words(modinfo("parm", image), "\n")) {
        image.params.push_back(kernel_spelling(line.substr(0, line.find(':'))));
      }
    }
    for (const Setting& param : module.params) assign(param);
  }

  void load_all() {
    std::string rules;
    for (auto& [name, image] : images_) {
      load(image);
      rules += fmt::format(
          "install {0} test -d /sys/module/{0} || insmod {1} $CMDLINE_OPTS\nremove {0} rmmod {0}\n",
          name, image.file.string());
    }
    fs::create_directories("/run/modprobe.d");
    write_file("/run/modprobe.d/user-module.conf", rules);
  }

 private:
  struct Image {
    fs::path file;
    std::vector<std::string> params;
    std::string arguments;
    bool loaded = false;
  };

  static std::string modinfo(const char* field, const Image& image) {
    return run_command({"modinfo", "--field", field, image.file});
  }

  // The kernel would only log a parameter that it does not know.
  void assign(const Setting& param) {
    if (param.value.find('"') != std::string::npos) {
      throw InputError("{}: a module's parameter cannot hold a double quote", param.origin);
    }
    std::vector<std::string> known;
    for (auto& [name, image] : images_) {
      known.insert(known.end(), image.params.begin(), image.params.end());
      if (std::ranges::count(image.params, kernel_spelling(param.name)) == 0) continue;
      image.arguments += fmt::format("{}=\"{}\" ", param.name, param.value);
      return;
    }
    throw InputError("{}: unknown parameter '{}'; {}", param.origin, param.name,
                     known.empty()
                         ? "the module has none"
                         : "the nearest known one is '" + nearest(param.name, known) + "'");
  }

  void load(Image& image) {
    if (std::exchange(image.loaded, true)) return;
    for (const std::string& needed : words(modinfo("depends", image), ",\n")) {
      if (const auto own = images_.find(kernel_spelling(needed)); own != images_.end()) {
        load(own->second);
      } else {
        run_command({"modprobe", needed});
      }
    }
    const std::string bytes = read_file(image.file);
    new_kernel_lines();
    if (syscall(SYS_init_module, bytes.data(), bytes.size(), image.arguments.c_str()) == 0) return;
    const std::string cause = errno == EEXIST
                                  ? "the kernel has its name, or its algorithm's, already"
                                  : std::strerror(errno);
    const std::string log = new_kernel_lines();
    const auto blamed = std::ranges::find_if(module_.params, [&](const Setting& param) {
      return log.find("parameter `" + param.name + "'") != std::string::npos;
    });
    throw InputError("{}: {} does not load: {}{}",
                     blamed == module_.params.end() ? module_.origin : blamed->origin,
                     image.file.filename().string(), cause, log);
  }

  const UserModule& module_;
  std::map<std::string, Image> images_;  // by the module's name
};

}  // namespace

void load_module(const UserModule& module, const fs::path& folder) {
  const std::vector<std::string> before = loaded_algorithms();
  ModuleLoader(module, folder).load_all();
  std::vector<std::string> added = loaded_algorithms();
  std::erase_if(added,
                [&](const std::string& name) { return std::ranges::count(before, name) > 0; });
  if (module.algorithm.empty() || std::ranges::count(added, module.algorithm) > 0) return;
  throw InputError("{}: the module in {} registers {}, but the scheme's cc is '{}'", module.origin,
                   module.directory,
                   added.empty() ? "no algorithm" : fmt::format("'{}'", fmt::join(added, "', '")),
                   module.algorithm);
}

}  // namespace shortq
