// A network's nodes, links and routes. Hosts are the first nodes, in order; switches follow.
// Packets take the paths with the fewest links.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "experiment/plan/plan.h"

namespace shortq {

struct Link {
  std::string name;  // "h3", "bottleneck" or "leaf0-spine1"
  int lower = 0;     // the host, on a host's link
  int upper = 0;
  double rate = 0;
  Nanos delay = 0;  // one way
  double loss = 0;

  int other_end(int node) const { return node == lower ? upper : lower; }
};

struct Hop {
  double rate = 0;
  Nanos delay = 0;
};
using Hops = std::vector<Hop>;

// A switch reaches `hosts` hosts, from `first_host` on, through any of `links`.
struct Forwarding {
  int first_host = 0, hosts = 0;
  std::vector<size_t> links;
};

class Topology {
 public:
  // No path uses the links in `avoided`.
  explicit Topology(const Network& network, const std::set<size_t>& avoided = {});

  bool is_host(int node) const { return node < hosts; }
  // A host's link has the host's number.
  int switch_of(int host) const { return links[host].upper; }
  bool has_loops() const { return links.size() >= names.size(); }

  // Link n has the ports 2n, at its lower end, and 2n + 1.
  int port_of(int node, size_t link) const {
    return static_cast<int>(2 * link) + (links[link].upper == node ? 1 : 0);
  }
  int port_owner(int port) const {
    return port % 2 == 0 ? links[port / 2].lower : links[port / 2].upper;
  }
  // Such as "switch to h0".
  std::string port_name(int port) const {
    return names[port_owner(port)] + " to " + names[port_owner(port ^ 1)];
  }

  // The links from each node to the switch `target`. It is -1 for hosts, and where there is no way.
  const std::vector<int>& distances(int target) const;
  // The links of the switch `node` that lead nearer to the switch `target`.
  std::vector<size_t> links_towards(int node, int target) const;
  // An entry has no links if its hosts are out of reach.
  std::vector<Forwarding> forwarding(int node) const;
  // Those of the paths between two hosts that are best for some size of flow, the quickest for one
  // packet first.
  std::vector<Hops> best_paths(int from, int to) const;

  // The switches between two hosts. One that depends on a choice among paths is -1.
  std::vector<int> switches_between(int from, int to) const;
  // Parallel links share a name.
  std::vector<size_t> links_named(const std::string& name) const;

  int hosts = 0;
  Nanos fabric_delay = 0;  // of a link that no [[host]] has changed, where all are alike
  std::vector<std::string> names;
  std::vector<Link> links;

 private:
  void add_shape(const Network& network);
  void add_graph(const Graph& graph);
  const std::vector<Hops>& best_between(int node, int target) const;

  std::vector<std::vector<size_t>> trunks_;  // by node: its links to other switches
  mutable std::map<int, std::vector<int>> distances_;
  mutable std::map<std::pair<int, int>, std::vector<Hops>> best_between_;
};

// The links that are down at `time`, and those of them that switches avoid by then.
struct Outage {
  std::set<size_t> down, avoided;

  bool operator==(const Outage&) const = default;
};
Outage outage_at(const Network& network, const Topology& topology, Nanos time);

// The RTT that a host would have if its own link had no delay at all.
Nanos shortest_host_rtt(const Network& network, int host);

}  // namespace shortq
