#include "cli/switch_config.h"

#include <algorithm>
#include <cctype>
#include <set>

#include "host/fabric/dialects.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq::switch_config_cli {
namespace {

struct {
  std::string system;
  std::vector<std::string> algorithms, ports, queues;
  SwitchText text;
} options;

// "--cc lanes dwtcp swp1" gives the second algorithm as if it were a port.
void sort_words() {
  std::vector<std::string> algorithms;
  for (const std::string& list : options.algorithms) {
    for (const std::string& name : words(list, ", ")) algorithms.push_back(name);
  }
  std::vector<std::string> ports;
  for (const std::string& word : options.ports)
    (is_chip_algorithm(word) ? algorithms : ports).push_back(word);
  if (ports.empty()) throw InputError("name at least one port");
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("/:._-").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  for (const std::string& port : ports) {
    if (port.empty() || !std::ranges::all_of(port, is_plain))
      throw InputError("'{}' cannot be the name of a port", port);
  }
  options.algorithms = algorithms;
  options.ports = ports;
}

int config() {
  sort_words();
  std::erase_if(options.text, [](const auto& entry) { return entry.second.empty(); });
  // A chip's own buffer is not set, so this one bounds only the thresholds.
  options.text.try_emplace("buffer", "64MiB");
  add_queue_options(options.text, options.queues);
  const ChipPort chip = nearest_on_chip(port_for(options.algorithms, options.text));
  fmt::print("{}", options.system == "sonic"     ? pretty(sonic_config(chip, options.ports))
                   : options.system == "cumulus" ? cumulus_config(chip, options.ports)
                                                 : table_config(chip, options.ports));
  for (const std::string& note : chip.notes) fmt::print(stderr, "note: {}\n", note);
  fmt::print(stderr, "note: No hardware has run these settings. Try them on one switch first.\n");
  return 0;
}

}  // namespace

void add_to(Command& parent) {
  Command command =
      parent.subcommand("config", "Print a hardware switch's settings for some algorithms");
  command.list("PORT", options.ports, "The switch's names for them")
      .required()
      .choice("--for", options.system, {"sonic", "cumulus", "table"},
              "config_db JSON, NVUE commands, or a table for any other switch")
      .required()
      .list("--cc", options.algorithms, "An algorithm that will cross these ports")
      .required()
      .list("--queue", options.queues, "As for apply, in place of the algorithms' own queues");
  const std::set<std::string> on_a_chip = {"ecn", "scouts", "scout-dscp", "scout-buffer"};
  for (const SwitchKey& key : switch_keys()) {
    if (on_a_chip.contains(key.name))
      command.text(std::string("--") + key.name, options.text[key.name], key.help);
  }
  command.action(config);
}

}  // namespace shortq::switch_config_cli
