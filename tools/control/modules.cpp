#include "control/modules.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

#include <algorithm>

#include "module_names.h"
#include "util/error.h"
#include "util/files.h"
#include "util/text.h"

namespace shortq {
namespace {

void add_after_its_holders(const std::string& name, std::vector<std::string>& order) {
  if (!is_module_loaded(name) || std::ranges::count(order, name) > 0) return;
  std::error_code unloaded;
  for (const auto& holder : fs::directory_iterator("/sys/module/" + name + "/holders", unloaded))
    add_after_its_holders(holder.path().filename(), order);
  order.push_back(name);
}

}  // namespace

std::string kernel_release() {
  utsname system{};
  uname(&system);
  return system.release;
}

bool is_module_loaded(const std::string& name) {
  return fs::exists("/sys/module/" + name);
}

const std::vector<std::string>& own_modules() {
  static const std::vector<std::string> names = words(SHORTQ_MODULE_NAMES);
  return names;
}

std::string own_module_for(const std::string& name) {
  for (const std::string& module : {name, "tcp_" + name, "shortq_" + name}) {
    if (std::ranges::count(own_modules(), module) > 0) return module;
  }
  return "";
}

std::vector<std::string> loaded_own_modules() {
  std::vector<std::string> order;
  for (const std::string& name : own_modules()) add_after_its_holders(name, order);
  return order;
}

bool is_own_algorithm(std::string name) {
  if (name == "bpf_reno") return true;
  if (name.starts_with("bpf_")) name.erase(0, std::strlen("bpf_"));
  return std::ranges::count(own_modules(), "tcp_" + name) > 0 ||
         std::ranges::count(loaded_own_modules(), "tcp_" + name) > 0;
}

void insert_module(const std::string& name) {
  const fs::path folder = fs::path("/lib/modules") / kernel_release();
  for (const std::string& line : words(read_file(folder / "modules.dep"), "\n")) {
    if (line.find("/" + name + ".ko:") == std::string::npos) continue;
    // A line has the module, and then all that it needs, with the most basic last.
    const std::vector<std::string> files = words(line, ": ");
    for (auto file = files.rbegin(); file != files.rend(); ++file) {
      const Fd image = open_file(folder / *file, O_RDONLY);
      if (syscall(SYS_finit_module, image.get(), "", 0) < 0 && errno != EEXIST)
        checked(-1, "loading " + *file);
    }
    return;
  }
  throw RunError("this kernel has no module {}", name);
}

}  // namespace shortq
