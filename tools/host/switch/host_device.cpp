#include "host/switch/host_device.h"

#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <algorithm>

#include "control/sockets.h"
#include "host/switch/host_lanes.h"
#include "host/switch/saved_qdiscs.h"

namespace shortq {
namespace {

// The kernel's own qdiscs have no handle. One of another kind was chosen by net.core.default_qdisc.
bool is_stock_qdisc(const Qdisc& qdisc) {
  static const std::set<std::string> kinds = {"noqueue", "pfifo_fast", "fq_codel", "fq"};
  return qdisc.kind == "mq" || (qdisc.handle == 0 && kinds.contains(qdisc.kind));
}

std::vector<Qdisc> children_of(const Qdisc& parent, std::vector<Qdisc> qdiscs) {
  std::erase_if(qdiscs,
                [&](const Qdisc& qdisc) { return TC_H_MAJ(qdisc.parent) != parent.handle; });
  return qdiscs;
}

bool is_lane(const Qdisc& queue, const std::vector<Qdisc>& qdiscs) {
  return is_lane_handle(queue.handle) &&
         (queue.kind == "fq" ||
          std::ranges::count(children_of(queue, qdiscs), "fq_codel", &Qdisc::kind) == 2);
}

bool is_part_of_lane(const Qdisc& qdisc, const std::vector<Qdisc>& qdiscs) {
  const auto parent = std::ranges::find(qdiscs, TC_H_MAJ(qdisc.parent), &Qdisc::handle);
  const bool is_band = parent != qdiscs.end() && parent->kind == "ets" &&
                       is_lane_handle(parent->handle) && qdisc.kind.starts_with("fq");
  return is_band || is_lane_handle(qdisc.handle);
}

}  // namespace

DeviceQueues examine_queues(Netlink& route, const Device& device) {
  std::vector<Qdisc> qdiscs = list_qdiscs(route);
  std::erase_if(qdiscs, [&](const Qdisc& qdisc) {
    return qdisc.ifindex != device.index || qdisc.parent == TC_H_INGRESS;
  });
  const auto root = std::ranges::find(qdiscs, TC_H_ROOT, &Qdisc::parent);
  // A device gets its default qdisc when it first comes up.
  if (root == qdiscs.end()) return {.paces = read_sysctl("net.core.default_qdisc") == "fq"};

  DeviceQueues found{.has_our_root = root->handle == kPortHandle};
  for (const Qdisc& queue : root->kind == "mq" ? children_of(*root, qdiscs) : std::vector{*root}) {
    ++found.count;
    if (found.has_our_root && is_lane(queue, qdiscs)) ++found.with_lane;
    if (queue.kind == "fq") ++found.with_fq;
  }
  for (const Qdisc& qdisc : qdiscs) {
    found.paces = found.paces || qdisc.kind == "fq";
    if (!is_stock_qdisc(qdisc) && !(found.has_our_root && is_part_of_lane(qdisc, qdiscs)))
      found.configured.insert(qdisc.kind);
  }
  for (const SavedObject& object : save_qdiscs(route, device.index)) {
    if (object.type == RTM_NEWTFILTER) found.configured.insert("a " + object.kind + " filter");
  }
  return found;
}

std::optional<std::string> choose_lane(Netlink& route, const Device& device,
                                       const std::string& wanted, bool force) {
  if (!wanted.empty()) check_lane_qdisc(wanted);
  DeviceQueues queues = examine_queues(route, device);
  const std::string qdisc = !wanted.empty() ? wanted : queues.paces ? "fq" : "fq_codel";
  if (queues.has_our_root) {
    // A lane that is whole stays as it is, with whatever was added to it.
    if (!queues.has_lane() || (qdisc == "fq") != (queues.with_fq > 0))
      check_lane_is_removable(route, device);
    return qdisc;
  }
  if (qdisc == "fq" && queues.has_own_fq()) return std::nullopt;
  if (qdisc != "fq" && queues.paces) queues.configured.insert("fq");
  if (queues.configured.empty()) return qdisc;
  const std::string has = fmt::format("{} has {}", device.name, fmt::join(queues.configured, ", "));
  if (!force) {
    throw RunError(
        "{}, which the lane would replace; 'shortq host apply --force' does so until 'host remove'",
        has);
  }
  try {
    rehearse_restore(save_qdiscs(route, device.index));
  } catch (const RunError& error) {
    throw RunError("{}, which could not be put back ({}); 'tc qdisc del dev {} root' gives it up",
                   has, error.what(), device.name);
  }
  return qdisc;
}

void apply_lane(Switch& ours, const Device& device, const std::string& qdisc) {
  if (!examine_queues(ours.route(), device).has_lane()) ours.remove(device);
  ours.apply({device}, {{"host", qdisc}}, false);
  weigh_fq_lanes(ours.route(), device.index);
}

void check_lane_is_removable(Netlink& route, const Device& device) {
  const std::set<std::string> added = examine_queues(route, device).configured;
  if (added.empty()) return;
  throw RunError(
      "{0} has got {1} since its lane was set up; 'shortq host remove --force {0}' drops that too",
      device.name, fmt::join(added, ", "));
}

}  // namespace shortq
