#include "cli/commands.h"
#include "host/settings/configuration.h"
#include "host/settings/earlier_sysctls.h"
#include "util/error.h"
#include "util/files.h"
#include "util/own_files.h"
#include "util/process.h"

namespace shortq::config_cli {
namespace {

std::string file = kSavedSettings;
bool no_ports = false, force = false;

int save() {
  const std::string text = save_configuration();
  if (file == "-") {
    fmt::print("{}", text);
    return 0;
  }
  if (!force && file != kSavedSettings) check_replaceable(file, "format = ");
  fs::create_directories(fs::absolute(file).parent_path());
  replace_file(file, text);
  note_sysctls();
  return 0;
}

int restore(Restore what) {
  restore_configuration(read_file(file, kMaxInputBytes), file, what);
  return 0;
}

int follow() {
  catch_interrupts();
  follow_configuration(file);
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command =
      root.subcommand("config", "Save or restore parameters, rules, sysctls and switch ports");
  command.subcommand("save", "Write the present settings")
      .text("file", file, "Or - for standard output")
      .flag("--force", force, "Replace even a file that is not saved settings")
      .action(save);
  command.subcommand("check", "Check a file against this host")
      .text("file", file, "A saved file")
      .action([] { return restore(Restore::kCheckOnly); });
  command.subcommand("restore", "Make the settings those of a file, or change nothing")
      .text("file", file, "A saved file")
      .flag("--no-ports", no_ports, "Leave the switch ports as they are")
      .action([] { return restore(no_ports ? Restore::kAllButPorts : Restore::kAll); });
  command.subcommand("follow", "Give switch ports a file's settings as they appear, until Ctrl-C")
      .text("file", file, "A saved file")
      .action(follow);
}

}  // namespace shortq::config_cli
