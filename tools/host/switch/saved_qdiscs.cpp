#include "host/switch/saved_qdiscs.h"

#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <array>
#include <set>

#include "control/links.h"
#include "control/namespace.h"
#include "util/undo.h"

namespace shortq {
namespace {

// As many as any device's mq may have children for.
constexpr int kScratchQueues = 1024;

std::vector<SavedObject> dump(Netlink& route, int new_type, int ifindex, uint32_t parent) {
  // Each kind's RTM_GET is two after its RTM_NEW.
  const Message request(new_type + 2, NLM_F_DUMP,
                        bytes_of(tcmsg{.tcm_ifindex = ifindex, .tcm_parent = parent}));
  std::vector<SavedObject> found;
  route.request(request, "reading the qdiscs", [&](std::string_view payload) {
    const auto header = from_bytes<tcmsg>(payload);
    const Attributes attributes(payload, sizeof header);
    const std::string_view options = attributes.bytes(TCA_OPTIONS);
    if (header.tcm_ifindex != ifindex) return;
    // A size table is not dumped whole. Under this name the qdisc fails its rehearsal.
    const char* lost = attributes.has(TCA_STAB) ? "+stab" : "";
    found.push_back({new_type,
                     header.tcm_handle,
                     header.tcm_parent,
                     new_type == RTM_NEWTFILTER ? header.tcm_info : 0,
                     attributes.u32(TCA_CHAIN),
                     attributes.string(TCA_KIND) + lost,
                     {options.begin(), options.end()}});
  });
  return found;
}

void create(Netlink& route, int ifindex, const SavedObject& object) {
  const tcmsg header{.tcm_ifindex = ifindex,
                     .tcm_handle = object.handle,
                     .tcm_parent = object.parent,
                     .tcm_info = object.info};
  Message message(object.type, NLM_F_CREATE | NLM_F_REPLACE, bytes_of(header));
  message.put_string(TCA_KIND, object.kind);
  if (object.type == RTM_NEWTFILTER) message.put_u32(TCA_CHAIN, object.chain);
  if (!object.options.empty()) {
    message.put_bytes(
        TCA_OPTIONS | NLA_F_NESTED,
        {reinterpret_cast<const char*>(object.options.data()), object.options.size()});
  }
  route.request(message, object.kind);
}

// Most qdiscs make their classes themselves.
bool has_own_classes(const std::string& kind) {
  return std::set<std::string>{"htb", "hfsc", "drr", "qfq"}.contains(kind);
}

// Calls `mend` on the T at the start of the option `type`, if the object has it.
template <typename T>
void mend_option(SavedObject& object, int type, auto mend) {
  const std::string_view all(reinterpret_cast<const char*>(object.options.data()),
                             object.options.size());
  const std::string_view option = Attributes(all).bytes(type);
  if (option.size() < sizeof(T)) return;
  auto value = from_bytes<T>(option);
  mend(value);
  std::memcpy(object.options.data() + (option.data() - all.data()), &value, sizeof value);
}

// red needs a table of how its average decays while the port is idle, which a dump leaves out. tc
// fills it with a line, and picks Scell_log so that the slope is from 31/512 to 31/256. This takes
// the geometric middle.
void add_decay_table(SavedObject& red) {
  constexpr int kMostShift = 31, kCellsToMost = 362;
  struct {
    nlattr header{NLA_HDRLEN + 256, TCA_RED_STAB};
    std::array<uint8_t, 256> shift{};
  } table;
  for (size_t cell = 0; cell < table.shift.size(); ++cell)
    table.shift.at(cell) = cell * kMostShift / kCellsToMost;
  table.shift.back() = kMostShift;
  std::ranges::copy(bytes_of(table), std::back_inserter(red.options));
}

// A dump has some things that the kernel does not take back: htb's minor version, red's flags in
// two places, mqprio's settings for hardware, and whether a filter is in hardware.
SavedObject acceptable(SavedObject object) {
  static const std::map<std::string, int> filter_flags = {
      {"flower", TCA_FLOWER_FLAGS}, {"matchall", TCA_MATCHALL_FLAGS}, {"u32", TCA_U32_FLAGS}};
  if (object.type == RTM_NEWQDISC && object.kind == "htb") {
    mend_option<tc_htb_glob>(object, TCA_HTB_INIT,
                             [](tc_htb_glob& global) { global.version = TC_HTB_PROTOVER; });
  } else if (object.kind == "red") {
    mend_option<tc_red_qopt>(object, TCA_RED_PARMS, [](tc_red_qopt& red) { red.flags = 0; });
    add_decay_table(object);
  } else if (object.type == RTM_NEWQDISC && object.kind == "mqprio") {
    if (object.options.size() > sizeof(tc_mqprio_qopt) &&
        object.options[offsetof(tc_mqprio_qopt, hw)] == 0)
      object.options.resize(sizeof(tc_mqprio_qopt));
  } else if (filter_flags.contains(object.kind)) {
    mend_option<uint32_t>(object, filter_flags.at(object.kind), [](uint32_t& flags) {
      flags &= ~(TCA_CLS_FLAGS_IN_HW | TCA_CLS_FLAGS_NOT_IN_HW);
    });
  }
  return object;
}

// Parents come first, since htb puts a class at the top if its parent is not there yet.
std::vector<SavedObject> own_classes(Netlink& route, int ifindex) {
  std::vector<SavedObject> classes = dump(route, RTM_NEWTCLASS, ifindex, 0);
  std::erase_if(classes, [](const SavedObject& group) {
    return !has_own_classes(group.kind) || TC_H_MIN(group.handle) == 0;
  });
  std::map<uint32_t, uint32_t> parents;
  for (const SavedObject& group : classes) parents[group.handle] = group.parent;
  const auto depth = [&](uint32_t handle) {
    int levels = 0;
    for (; parents.contains(handle); handle = parents.at(handle)) ++levels;
    return levels;
  };
  std::stable_sort(classes.begin(), classes.end(), [&](const auto& one, const auto& other) {
    return depth(one.handle) < depth(other.handle);
  });
  return classes;
}

}  // namespace

std::vector<SavedObject> save_qdiscs(Netlink& route, int ifindex) {
  std::vector<SavedObject> saved;
  std::vector<uint32_t> filter_parents;
  for (const SavedObject& qdisc : dump(route, RTM_NEWQDISC, ifindex, 0)) {
    // The kernel's default qdisc has no handle, and yet it can have filters.
    if (qdisc.handle == 0 && qdisc.parent == TC_H_ROOT) filter_parents.push_back(0);
    if (qdisc.handle == 0 || qdisc.parent == TC_H_INGRESS) continue;
    saved.push_back(acceptable(qdisc));
    filter_parents.push_back(qdisc.handle);
  }
  for (const SavedObject& group : own_classes(route, ifindex)) {
    saved.push_back(group);
    filter_parents.push_back(group.handle);
  }
  for (const uint32_t parent : filter_parents) {
    for (const SavedObject& filter : dump(route, RTM_NEWTFILTER, ifindex, parent)) {
      // The others are a classifier's own heads and tables, which come back with its filters.
      const bool table = filter.kind == "u32" && (filter.handle & 0xfff) == 0;
      if (filter.handle != 0 && !table) saved.push_back(acceptable(filter));
    }
  }
  return saved;
}

void remove_root_qdisc(Netlink& route, int ifindex) {
  const tcmsg header{.tcm_ifindex = ifindex, .tcm_parent = TC_H_ROOT};
  try {
    route.request(Message(RTM_DELQDISC, 0, bytes_of(header)), "removing the qdisc");
  } catch (const NetlinkError& error) {
    if (error.code != ENOENT) throw;
  }
}

// A dump is not in order of dependence, so what fails is tried again while anything succeeds.
void restore_qdiscs(Netlink& route, int ifindex, const std::vector<SavedObject>& saved) {
  remove_root_qdisc(route, ifindex);
  for (std::vector<SavedObject> left = saved; !left.empty();) {
    std::string reason;
    const size_t created = std::erase_if(left, [&](const SavedObject& object) {
      try {
        create(route, ifindex, object);
        return true;
      } catch (const NetlinkError& error) {
        if (reason.empty()) reason = error.what();
        return false;
      }
    });
    if (created == 0) throw RunError("{}", reason);
  }
}

void rehearse_restore(const std::vector<SavedObject>& saved) {
  if (saved.empty()) return;
  if (saved.front().type == RTM_NEWTFILTER)
    throw RunError("a filter is on the kernel's default qdisc");
  // Not in a thread. One that is still ending when the process is reaped makes the kernel spin on
  // its entries in /proc, and in virtual time that never ends.
  const Namespace home = Namespace::current();
  Undo return_home;
  return_home.add([&] { home.enter(); });
  const Namespace scratch = Namespace::create();
  Netlink route(NETLINK_ROUTE);
  const VethEnd one{
      .index = 2, .name = "one", .namespace_fd = scratch.fd(), .queues = kScratchQueues};
  add_veth(route, one, {.index = 3, .name = "other", .namespace_fd = scratch.fd()});
  restore_qdiscs(route, one.index, saved);
}

}  // namespace shortq
