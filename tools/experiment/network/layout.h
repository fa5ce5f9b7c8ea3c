// A plan's nodes as network namespaces, and the names and addresses of what is in them.
#pragma once

#include <vector>

#include "control/address.h"
#include "control/namespace.h"
#include "control/netlink.h"
#include "experiment/plan/topology.h"

namespace shortq {

struct Layout {
  struct Node {
    Namespace space;
    Netlink route;
    std::vector<size_t> links;
  };

  explicit Layout(const Plan& run);

  // The hosts of switch S are in 10.S.0.0/16 or fd00:S::/32, where S wraps at 256.
  Address address(int host) const;
  // Both ends of a link have this index.
  static int ifindex(size_t link) { return static_cast<int>(link) + 1000; }
  // A host's end is "eth0", and a switch's is "p" and the link's number.
  std::string device_name(int node, size_t link) const;
  int node_count() const { return static_cast<int>(nodes.size()); }

  const Plan& plan;
  Topology topology;
  int family;
  std::vector<Node> nodes;
};

}  // namespace shortq
