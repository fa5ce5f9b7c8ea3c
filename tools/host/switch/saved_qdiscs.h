// A device's egress qdiscs, classes and filters, kept so that they can be put back.
#pragma once

#include <string>
#include <vector>

#include "control/netlink.h"

namespace shortq {

struct SavedObject {
  int type = 0;  // RTM_NEWQDISC, RTM_NEWTCLASS or RTM_NEWTFILTER
  uint32_t handle = 0, parent = 0, info = 0, chain = 0;
  std::string kind;
  std::vector<uint8_t> options;
};

// Empty for a device that has the kernel's default qdisc, without filters.
std::vector<SavedObject> save_qdiscs(Netlink& route, int ifindex);
// Returns the device to the kernel's default qdisc.
void remove_root_qdisc(Netlink& route, int ifindex);
void restore_qdiscs(Netlink& route, int ifindex, const std::vector<SavedObject>& saved);
// Some qdiscs do not take back what they dump. This tries on a scratch device, and throws RunError.
void rehearse_restore(const std::vector<SavedObject>& saved);

}  // namespace shortq
