#include "cli/commands.h"
#include "control/published.h"
#include "control/settings.h"
#include "host/settings/earlier_sysctls.h"
#include "util/error.h"

namespace shortq::set_cli {
namespace {

std::vector<std::string> assignments;
std::string published;

// They come first, so that an assignment can change one of them.
void add_published() {
  if (published == "hscc") {
    throw InputError("HSCC is a switch; 'shortq switch apply --hscc shim --published' is its law");
  }
  std::vector<std::string> papers;
  for (const auto& [name, value] : published_parameters(published))
    papers.push_back(fmt::format("{}={}", name, value));
  if (papers.empty())
    throw InputError("--published {}: only {} have a paper", published, published_algorithms());
  assignments.insert(assignments.begin(), papers.begin(), papers.end());
}

// Everything is checked before anything is set.
int set() {
  if (assignments.size() == 2 && (assignments[0] + assignments[1]).find('=') == std::string::npos) {
    assignments = {assignments[0] + "=" + assignments[1]};
  }
  if (!published.empty()) add_published();
  if (assignments.empty()) throw InputError("give an ASSIGNMENT, or --published NAME");
  for (const std::string& assignment : assignments) {
    if (assignment.find('.') >= assignment.find('=') || assignment.find('=') == std::string::npos) {
      throw InputError("'{}': expected GROUP.NAME=VALUE, such as dwtcp.k=50", assignment);
    }
  }
  const auto settings = open_settings();
  std::vector<Item> changed;
  for (const std::string& assignment : assignments) {
    const size_t equals = assignment.find('=');
    changed.push_back(settings->parameter(assignment.substr(0, equals)));
    changed.back().assign(assignment.substr(equals + 1));
  }
  for (const Item& item : changed) {
    settings->store(item);
    fmt::print("{} = {}\n", item.key(), item.text());
  }
  note_sysctls();
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("set", "Set parameters in this network namespace")
      .list("ASSIGNMENT", assignments, "GROUP.NAME=VALUE; the value \"default\" restores it")
      .text("--published", published,
            "Select this algorithm's law and constants as its paper has them")
      .action(set);
}

}  // namespace shortq::set_cli
