// sch_dcport must refuse queues that the command line would never send. It tries them on lo, in a
// namespace of its own.
#include <linux/netlink.h>

#include "control/namespace.h"
#include "control/port.h"

namespace shortq {
namespace {

void expect_refusal(Netlink& route, const std::vector<PortQueue>& queues, std::string_view cause) {
  try {
    set_port(route, 1, {.queues = queues});
  } catch (const NetlinkError& error) {
    if (std::string_view(error.what()).find(cause) == std::string_view::npos) throw;
    return;
  }
  throw RunError("accepted in spite of: {}", cause);
}

}  // namespace
}  // namespace shortq

int main() try {
  using namespace shortq;
  const Namespace own = Namespace::create();
  Netlink route(NETLINK_ROUTE);
  const PortQueue plain{.is_default = true};
  set_port(route, 1, {.queues = {{plain}}});
  expect_refusal(route, {{.dscps = 1}}, "must be the default");
  expect_refusal(route, {plain, plain}, "must be the default");
  expect_refusal(route, {plain, {.dscps = 3}, {.dscps = 6}}, "one queue only");
  expect_refusal(route, std::vector<PortQueue>(DCPORT_MAX_QUEUES + 1), "at most seven");
  expect_refusal(route, {{.is_default = true, .weight = DCPORT_MAX_WEIGHT + 1}}, "out of range");
  expect_refusal(route, {{.is_default = true, .limit = 1}}, "out of range");
  expect_refusal(route, {{.is_default = true, .alpha = DCPORT_MAX_ALPHA + 1}}, "alpha");
  expect_refusal(route, {{.is_default = true, .has_marking = true, .marking = {9, 3}}},
                 "must rise");
  for (const Qdisc& qdisc : list_qdiscs(route)) {
    if (qdisc.kind == "dcport" && qdisc.queue_stats().size() == 1) return 0;
  }
  throw RunError("a refusal has changed the port");
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
