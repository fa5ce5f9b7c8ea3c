// Not for people: how a guest's kernel starts its process 1, and a backend its agents.
#include "backend/agent.h"
#include "backend/guest.h"
#include "cli/command.h"
#include "util/error.h"

namespace shortq::internal_cli {
namespace {

std::string backend;

const Registration registration(99, [](Command& root) {
  root.subcommand("guest", "").choice("BACKEND", backend, {"lab", "vm"}, "").action([]() -> int {
    if (getpid() != 1) throw InputError("only a guest's kernel starts this command");
    guest_main(backend);
  });
  root.subcommand("agent", "").action(agent_main);
});

}  // namespace
}  // namespace shortq::internal_cli
