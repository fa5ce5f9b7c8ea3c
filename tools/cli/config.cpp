#include "cli/command.h"
#include "host/configuration.h"
#include "util/error.h"
#include "util/files.h"

namespace shortq::config_cli {
namespace {

std::string file = "/etc/shortq/shortq.toml";

int save() {
  const std::string text = save_configuration();
  if (file == "-") {
    fmt::print("{}", text);
    return 0;
  }
  fs::create_directories(fs::absolute(file).parent_path());
  replace_file(file, text);
  return 0;
}

int restore(bool check_only) {
  restore_configuration(read_file(file, kMaxInputBytes), file, check_only);
  return 0;
}

const Registration registration(28, [](Command& root) {
  Command command = root.subcommand("config", "Save or restore parameters, rules and switch ports");
  command.subcommand("save", "Write the present settings")
      .text("file", file, "Or - for standard output")
      .action(save);
  command.subcommand("check", "Check a file against this host")
      .text("file", file, "A saved file")
      .action([] { return restore(true); });
  command.subcommand("restore", "Make the settings those of a file, or change nothing")
      .text("file", file, "A saved file")
      .action([] { return restore(false); });
});

}  // namespace
}  // namespace shortq::config_cli
