#include "cli/commands.h"
#include "control/rules.h"
#include "control/settings.h"
#include "control/sockets.h"
#include "host/settings/earlier_sysctls.h"
#include "util/error.h"
#include "util/json.h"

namespace shortq::rule_cli {
namespace {

struct {
  RuleText text;
  int64_t id = 0;
  bool json = false;
} options;

// In the modules, a listener agrees to ECN for all its peers or for none.
void warn_of_ecn(const shortq_rule& rule) {
  const std::string name = rule.algorithm;
  if (name.empty() || name.starts_with("bpf_") || read_sysctl("net.ipv4.tcp_ecn") != "0" ||
      !needs_ecn(name))
    return;
  fmt::print(stderr,
             "warning: with net.ipv4.tcp_ecn=0, {} get no ECN, and run Reno; sysctl "
             "net.ipv4.tcp_ecn=1 mends that\n",
             rule.peer.len > 0 ? "the connections that this host accepts"
                               : "connections to listeners that are already open");
}

int add() {
  std::erase_if(options.text, [](const auto& entry) { return entry.second.empty(); });
  const shortq_rule rule = parse_rule(options.text);
  fmt::print("rule {}\n", open_settings()->add_rule(rule));
  note_sysctls();
  warn_of_ecn(rule);
  return 0;
}

int list() {
  Json all = Json::array();
  for (const shortq_rule& rule : open_settings()->rules()) {
    const RuleText text = describe_rule(rule);
    all.push_back(text);
    if (options.json) continue;
    for (const RuleKey& key : rule_keys()) {
      if (text.contains(key.name))
        fmt::print("{}{} {}", &key == rule_keys().data() ? "" : " ", key.name, text.at(key.name));
    }
    fmt::print("\n");
  }
  if (options.json) fmt::print("{}", pretty(all));
  return 0;
}

int flush() {
  const auto settings = open_settings();
  for (const shortq_rule& rule : settings->rules()) settings->delete_rule(rule.id);
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command =
      root.subcommand("rule", "Give unmodified programs a deadline, weight or algorithm");
  Command adding = command.subcommand("add", "Add a rule");
  for (const RuleKey& key : rule_keys())
    adding.text(std::string("--") + key.name, options.text[key.name], key.help);
  adding.action(add);
  command.subcommand("list", "List the rules in order")
      .flag("--json", options.json, "Print JSON")
      .action(list);
  command.subcommand("del", "Delete a rule")
      .integer("ID", options.id, 1, UINT32_MAX, "Its id")
      .required()
      .action([] {
        open_settings()->delete_rule(options.id);
        return 0;
      });
  command.subcommand("flush", "Delete all rules").action(flush);
}

}  // namespace shortq::rule_cli
