#include "control/modules.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

#include "util/error.h"
#include "util/files.h"
#include "util/text.h"

namespace shortq {

void insert_module(const std::string& name) {
  utsname system{};
  uname(&system);
  const fs::path folder = fs::path("/lib/modules") / system.release;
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
