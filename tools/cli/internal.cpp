// Not for people: how a guest's kernel starts its process 1, and a backend its agents.
#include "cli/commands.h"
#include "experiment/backends/agent/agent.h"
#include "experiment/backends/guest/guest.h"
#include "util/error.h"

namespace shortq::internal_cli {
namespace {

std::string backend;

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
}

}  // namespace shortq::internal_cli
