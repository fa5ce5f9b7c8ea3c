#include "experiment/plan/topology.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

namespace shortq {
namespace {

// The RTT is spread evenly over the links of the longest path.
Nanos link_delay(const Network& network, int host) {
  if (network.graph) return network.graph.edges[host].delay;
  const Nanos links = network.topology == "star" ? 2 : network.topology == "dumbbell" ? 3 : 4;
  return network.rtt / (2 * links);
}

int edge_switch(const Network& network, int host) {
  if (network.topology == "star") return 0;
  if (network.topology == "dumbbell") return host < network.left ? 0 : 1;
  return host / (network.hosts / network.leaves);
}

double one_packet_ns(const Hops& path) {
  double time = 0;
  for (const Hop& hop : path) time += static_cast<double>(hop.delay) + 8e9 * kFrameBytes / hop.rate;
  return time;
}

// A path that is slower for one packet stays only if its narrowest link is wider.
std::vector<Hops> keep_best(std::vector<Hops> paths) {
  std::stable_sort(paths.begin(), paths.end(),
                   [](auto& a, auto& b) { return one_packet_ns(a) < one_packet_ns(b); });
  std::vector<Hops> kept;
  double widest = 0;
  for (Hops& path : paths) {
    const double rate = std::ranges::min_element(path, {}, &Hop::rate)->rate;
    if (rate > widest) kept.push_back(std::move(path));
    widest = std::max(widest, rate);
  }
  return kept;
}

}  // namespace

Nanos shortest_host_rtt(const Network& network, int host) {
  return network.rtt - 2 * link_delay(network, host);
}

Topology::Topology(const Network& network, const std::set<size_t>& avoided)
    : hosts(network.hosts), fabric_delay(link_delay(network, 0)) {
  for (int host = 0; host < hosts; ++host) names.push_back(network.host_name(host));
  if (network.graph) {
    add_graph(network.graph);
  } else {
    add_shape(network);
  }
  for (const auto& [host, rtt] : network.host_rtt) links[host].delay += (rtt - network.rtt) / 2;
  for (const auto& [host, settings] : network.host_settings)
    links[host].rate = network.host_rate(host);
  for (Link& link : links) link.loss += network.loss * (1 - link.loss);
  trunks_.resize(names.size());
  for (size_t link = hosts; link < links.size(); ++link) {
    if (avoided.contains(link)) continue;
    for (const int node : {links[link].lower, links[link].upper}) trunks_[node].push_back(link);
  }
}

void Topology::add_shape(const Network& network) {
  const Nanos delay = fabric_delay;
  for (int host = 0; host < hosts; ++host) {
    links.push_back({names[host], host, hosts + edge_switch(network, host), network.rate, delay});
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

void Topology::add_graph(const Graph& graph) {
  names.insert(names.end(), graph.switches.begin(), graph.switches.end());
  for (const Graph::Edge& edge : graph.edges) {
    links.push_back({names[edge.lower] + (is_host(edge.lower) ? "" : "-" + names[edge.upper]),
                     edge.lower, edge.upper, edge.rate, edge.delay, edge.loss});
  }
}

const std::vector<int>& Topology::distances(int target) const {
  std::vector<int>& found = distances_[target];
  if (!found.empty()) return found;
  found.assign(names.size(), -1);
  found[target] = 0;
  std::vector<int> reached = {target};
  for (size_t i = 0; i < reached.size(); ++i) {
    const int node = reached[i];
    for (const size_t link : trunks_[node]) {
      const int next = links[link].other_end(node);
      if (found[next] >= 0) continue;
      found[next] = found[node] + 1;
      reached.push_back(next);
    }
  }
  return found;
}

std::vector<size_t> Topology::links_towards(int node, int target) const {
  const std::vector<int>& distance = distances(target);
  std::vector<size_t> nearer;
  for (const size_t link : trunks_[node]) {
    if (distance[links[link].other_end(node)] < distance[node]) nearer.push_back(link);
  }
  return nearer;
}

std::vector<Forwarding> Topology::forwarding(int node) const {
  std::vector<Forwarding> table;
  for (int host = 0; host < hosts; ++host) {
    const int target = switch_of(host);
    if (target == node) {
      table.push_back({host, 0, {static_cast<size_t>(host)}});
    } else if (host == 0 || target != switch_of(host - 1)) {
      std::vector<size_t> nearer = links_towards(node, target);
      if (host == 0 || nearer != table.back().links) table.push_back({host, 0, std::move(nearer)});
    }
    ++table.back().hosts;
  }
  return table;
}

std::vector<int> Topology::switches_between(int from, int to) const {
  std::vector<int> path;
  for (std::set<int> reached = {switch_of(from)}; !reached.empty();) {
    path.push_back(reached.size() == 1 ? *reached.begin() : -1);
    for (const int node : std::exchange(reached, {})) {
      for (const size_t link : links_towards(node, switch_of(to)))
        reached.insert(links[link].other_end(node));
    }
  }
  return path;
}

std::vector<size_t> Topology::links_named(const std::string& name) const {
  std::vector<size_t> found;
  for (size_t link = 0; link < links.size(); ++link) {
    if (links[link].name == name) found.push_back(link);
  }
  return found;
}

Outage outage_at(const Network& network, const Topology& topology, Nanos time) {
  Outage outage;
  for (const LinkFailure& failure : network.failures) {
    if (time < failure.at || time >= failure.until) continue;
    for (const size_t link : topology.links_named(failure.link)) {
      outage.down.insert(link);
      if (time >= failure.avoided) outage.avoided.insert(link);
    }
  }
  return outage;
}

const std::vector<Hops>& Topology::best_between(int node, int target) const {
  std::vector<Hops>& best = best_between_[{node, target}];
  if (!best.empty()) return best;
  if (node == target) return best = {Hops()};
  std::vector<Hops> paths;
  for (const size_t link : links_towards(node, target)) {
    for (Hops path : best_between(links[link].other_end(node), target)) {
      path.insert(path.begin(), {links[link].rate, links[link].delay});
      paths.push_back(std::move(path));
    }
  }
  return best = keep_best(std::move(paths));
}

std::vector<Hops> Topology::best_paths(int from, int to) const {
  std::vector<Hops> paths = best_between(switch_of(from), switch_of(to));
  for (Hops& path : paths) {
    path.insert(path.begin(), {links[from].rate, links[from].delay});
    path.push_back({links[to].rate, links[to].delay});
  }
  return paths;
}

}  // namespace shortq
