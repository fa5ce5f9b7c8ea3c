// A network's nodes and links. Hosts are the first nodes, in order; switches follow.
#pragma once

#include <string>
#include <vector>

#include "scenario/plan.h"

namespace shortq {

struct Link {
  std::string name;  // "h3", "bottleneck" or "leaf0-spine1"
  int lower = 0;     // the node nearer to the hosts
  int upper = 0;
  double rate = 0;
  Nanos delay = 0;  // one way
};

struct Topology {
  explicit Topology(const Network& network);

  bool is_host(int node) const { return node < hosts; }
  // A host's link has the host's number.
  int switch_of(int host) const { return links[host].upper; }
  // The first host, and the count of hosts, that are `node` or hang from it.
  std::pair<int, int> hosts_under(int node) const;
  // The links from one host to another. Under ECMP all such paths are alike.
  std::vector<Link> path(int from, int to) const;

  int hosts = 0;
  Nanos fabric_delay = 0;  // of a link that no [[host]] has changed
  std::vector<std::string> names;
  std::vector<Link> links;
};

// The RTT of a host whose own link has no delay at all.
Nanos shortest_host_rtt(const Network& network);

}  // namespace shortq
