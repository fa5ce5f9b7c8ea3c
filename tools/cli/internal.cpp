// Not for people: how a guest's kernel starts its process 1, a backend its agents, and the build
// its reference.
#include "cli/commands.h"
#include "cli/reference.h"
#include "experiment/backends/agent/agent.h"
#include "experiment/backends/guest/guest.h"
#include "util/error.h"

namespace shortq::internal_cli {
namespace {

std::string backend;
bool as_roff = false;

}  // namespace

void add_to(Command& root) {
  root.subcommand("guest", "")
      .choice("BACKEND", backend, {"lab", "vm"}, "")
      .required()
      .action([]() -> int {
        if (getpid() != 1) throw InputError("only a guest's kernel starts this command");
        guest_main(backend);
      });
  root.subcommand("agent", "").action(agent_main);
  root.subcommand("reference", "").flag("--roff", as_roff, "").action([] {
    const std::vector<Item> items = open_settings()->items("");
    fmt::print("{}", as_roff ? reference_in_roff(items) : reference_in_markdown(items));
    return 0;
  });
}

}  // namespace shortq::internal_cli
