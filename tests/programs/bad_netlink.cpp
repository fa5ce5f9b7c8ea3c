// Sends shortq_core what the commands never would, and prints one line for each refusal.
#include "control/core.h"

namespace shortq {
namespace {

void attempt(const char* name, const std::function<void()>& request) {
  try {
    request();
  } catch (const NetlinkError& error) {
    fmt::print("{}: {}\n", name, error.what());
  }
}

void send_bad_requests() {
  Core core;
  const auto store = [&](const Item& item) { return [&core, item] { core.store(item); }; };
  attempt("value", store({.group = "d2tcp", .name = "cap", .value = UINT64_MAX}));
  attempt("name", store({.group = "d2tcp", .name = "absent"}));
  attempt("length", store({.group = std::string(200, 'x'), .name = "cap"}));
  attempt("type", store({.group = "d2tcp", .name = "cap", .unit = SHORTQ_UNIT_PREFIXES}));
  attempt("prefix", store({.group = "scout",
                           .name = "reflect_from",
                           .unit = SHORTQ_UNIT_PREFIXES,
                           .prefixes = {{.len = 129}}}));
  shortq_rule rule{.weight = SHORTQ_WEIGHT_UNIT};
  rule.peer.len = 200;
  attempt("rule", [&] { core.insert_rule(rule); });
  rule.peer.len = 0;
  attempt("rules", [&] {
    for (rule.id = 1; rule.id <= SHORTQ_RULES_MAX + 1; ++rule.id) core.insert_rule(rule);
  });
}

}  // namespace
}  // namespace shortq

int main() {
  try {
    shortq::send_bad_requests();
  } catch (const std::exception& error) {
    fprintf(stderr, "bad_netlink: %s\n", error.what());
    return 1;
  }
}
