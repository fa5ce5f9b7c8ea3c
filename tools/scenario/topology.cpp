#include "scenario/topology.h"

#include <algorithm>

#include <fmt/format.h>

namespace shortq {
namespace {

// The RTT is spread evenly over the links of the longest path.
Nanos link_delay(const Network& network) {
  const Nanos links = network.topology == "star" ? 2 : network.topology == "dumbbell" ? 3 : 4;
  return network.rtt / (2 * links);
}

int edge_switch(const Network& network, int host) {
  if (network.topology == "star") return 0;
  if (network.topology == "dumbbell") return host < network.left ? 0 : 1;
  return host / (network.hosts / network.leaves);
}

}  // namespace

Nanos shortest_host_rtt(const Network& network) {
  return network.rtt - 2 * link_delay(network);
}

Topology::Topology(const Network& network)
    : hosts(network.hosts), fabric_delay(link_delay(network)) {
  const Nanos delay = fabric_delay;
  for (int host = 0; host < hosts; ++host) {
    const auto own = network.host_rtt.find(host);
    const Nanos extra = own == network.host_rtt.end() ? 0 : (own->second - network.rtt) / 2;
    names.push_back(fmt::format("h{}", host));
    links.push_back(
        {names.back(), host, hosts + edge_switch(network, host), network.rate, delay + extra});
  }
  if (network.topology == "star") {
    names.emplace_back("switch");
  } else if (network.topology == "dumbbell") {
    names.insert(names.end(), {"left", "right"});
    links.push_back({"bottleneck", hosts, hosts + 1, network.fabric_rate, delay});
  }
  for (int leaf = 0; leaf < network.leaves; ++leaf) names.push_back(fmt::format("leaf{}", leaf));
  for (int spine = 0; spine < network.spines; ++spine) {
    names.push_back(fmt::format("spine{}", spine));
    for (int leaf = 0; leaf < network.leaves; ++leaf) {
      links.push_back({fmt::format("leaf{}-spine{}", leaf, spine), hosts + leaf,
                       hosts + network.leaves + spine, network.fabric_rate, delay});
    }
  }
}

std::pair<int, int> Topology::hosts_under(int node) const {
  if (is_host(node)) return {node, 1};
  const auto hangs_from_it = [&](const Link& link) { return link.upper == node; };
  const auto end = links.begin() + hosts;
  return {std::find_if(links.begin(), end, hangs_from_it) - links.begin(),
          std::count_if(links.begin(), end, hangs_from_it)};
}

std::vector<Link> Topology::path(int from, int to) const {
  std::vector<Link> path = {links[from]};
  if (switch_of(from) != switch_of(to)) {
    const Link& fabric = links[hosts];
    path.insert(path.end(), fabric.name == "bottleneck" ? 1 : 2, fabric);
  }
  path.push_back(links[to]);
  return path;
}

}  // namespace shortq
