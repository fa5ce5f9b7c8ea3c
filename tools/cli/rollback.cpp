#include "host/rollback/rollback.h"

#include "cli/commands.h"
#include "host/settings/configuration.h"
#include "util/process.h"

namespace shortq::rollback_cli {
namespace {

struct {
  std::string algorithm, file = kSavedSettings;
  bool dry_run = false;
} options;

int rollback() {
  catch_interrupts();
  return roll_back({options.algorithm, options.file, options.dry_run}) ? 0 : 1;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("rollback", "Undo all that shortq has set on this machine")
      .text("--to", options.algorithm, "The default algorithm where the earlier one is not known")
      .text("--file", options.file, "The saved settings, which are moved aside")
      .flag("--dry-run", options.dry_run, "Print the steps, and change nothing")
      .action(rollback);
}

}  // namespace shortq::rollback_cli
