#include "experiment/import/graph.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <set>

#include "experiment/import/text_table.h"
#include "experiment/plan/topology.h"
#include "uapi/lab_net.h"

namespace shortq {
namespace {

// A packet's time to live ends a longer one.
constexpr int kMaxPathLinks = 64;

[[noreturn]] void refuse_draft(const GraphDraft& draft, size_t line, const std::string& cause) {
  if (draft.file.empty()) throw InputError("{}", cause);
  throw InputError("{}{}: {}", draft.file, line > 0 ? fmt::format(":{}", line) : "", cause);
}

void check_sizes(const GraphDraft& draft, size_t hosts, size_t switches, size_t links) {
  for (const auto& [count, limit, what] : {std::tuple{hosts, size_t{kMaxHosts}, "hosts"},
                                           {switches, kMaxGraphSwitches, "switches"},
                                           {links, kMaxGraphLinks, "links"}}) {
    if (count > limit)
      refuse_draft(draft, 0, fmt::format("{} {} are over the limit of {}", count, what, limit));
  }
}

void check_clos(const Clos& clos) {
  const std::vector<Clos::Tier>& tiers = clos.tiers;
  if (tiers[0].bundle != 1) throw InputError("a host has one link, so tier 0 cannot be bundled");
  if (clos.hosts % clos.pod_hosts != 0 || clos.pod_hosts % tiers[0].down != 0) {
    throw InputError("{} hosts do not make whole pods of {}, with {} on each switch", clos.hosts,
                     clos.pod_hosts, tiers[0].down);
  }
  if (tiers.size() == 2 && clos.hosts != clos.pod_hosts) {
    throw InputError("two tiers make one pod, so it must have all {} hosts", clos.hosts);
  }
  for (size_t tier = 1; tier < tiers.size(); ++tier) {
    const int below = tier == 1 ? clos.pod_hosts / tiers[0].down : clos.hosts / clos.pod_hosts;
    if (tiers[tier - 1].up % tiers[tier].bundle != 0) {
      throw InputError("the {} ports up of tier {} do not make bundles of {}", tiers[tier - 1].up,
                       tier - 1, tiers[tier].bundle);
    }
    if (tiers[tier].down != below * tiers[tier].bundle) {
      throw InputError("a switch of tier {} has {} ports down, but {} links reach it", tier,
                       tiers[tier].down, below * tiers[tier].bundle);
    }
  }
}

// A host has one link. So one that a file gives several gets a switch of its own, which spreads its
// flows over them as a bond would.
void bond_hosts(GraphDraft& draft, double usual_rate) {
  std::map<size_t, std::vector<size_t>> wires_of;
  for (size_t i = 0; i < draft.wires.size(); ++i) {
    const GraphDraft::Wire& wire = draft.wires[i];
    if (draft.nodes[wire.a].is_host != draft.nodes[wire.b].is_host)
      wires_of[draft.nodes[wire.a].is_host ? wire.a : wire.b].push_back(i);
  }
  std::erase_if(wires_of, [](auto& entry) { return entry.second.size() < 2; });
  for (const auto& [host, wires] : wires_of) {
    GraphDraft::Wire stem{
        .a = host, .b = draft.nodes.size(), .delay = 0, .line = draft.wires[wires[1]].line};
    for (const size_t i : wires) {
      GraphDraft::Wire& wire = draft.wires[i];
      (wire.a == host ? wire.a : wire.b) = stem.b;
      stem.rate += wire.rate > 0 ? wire.rate : usual_rate;
    }
    if (host == wires_of.begin()->first) {
      draft.notes.push_back(
          fmt::format("{}:{}: hosts with several links, {} in all, each get a switch such as "
                      "bond_{} that spreads their flows over them",
                      draft.file, stem.line, wires_of.size(), draft.nodes[host].id));
    }
    draft.nodes.push_back({"bond_" + draft.nodes[host].id, false, stem.line});
    draft.wires.push_back(stem);
  }
}

void check_wires(const GraphDraft& draft) {
  for (const GraphDraft::Wire& wire : draft.wires) {
    const auto refuse = [&](const std::string& cause) { refuse_draft(draft, wire.line, cause); };
    const GraphDraft::Node &a = draft.nodes[wire.a], &b = draft.nodes[wire.b];
    if (wire.a == wire.b) refuse(fmt::format("this links {} to itself", a.id));
    if (a.is_host && b.is_host) {
      refuse(fmt::format("{} and {} are both hosts; a host's link leads to a switch", a.id, b.id));
    }
    if (wire.delay > kSecond / 2) refuse("a link's delay is at most 500ms");
  }
}

// The part that is cut off is the smaller one, so that the message points at the mistake.
void check_connected(const GraphDraft& draft) {
  std::vector<size_t> leader(draft.nodes.size());
  std::iota(leader.begin(), leader.end(), 0);
  const auto part_of = [&](size_t node) {
    while (leader[node] != node) node = leader[node] = leader[leader[node]];
    return node;
  };
  for (const GraphDraft::Wire& wire : draft.wires) leader[part_of(wire.a)] = part_of(wire.b);
  std::vector<size_t> sizes(leader.size());
  for (size_t node = 0; node < leader.size(); ++node) ++sizes[part_of(node)];
  const size_t largest = std::ranges::max_element(sizes) - sizes.begin();
  for (size_t node = 0; node < leader.size(); ++node) {
    if (part_of(node) == largest) continue;
    const auto touches = [&](auto& wire) { return wire.a == node || wire.b == node; };
    const auto wire = std::ranges::find_if(draft.wires, touches);
    refuse_draft(draft, wire == draft.wires.end() ? draft.nodes[node].line : wire->line,
                 fmt::format("the graph is not connected: no path leads from {} to {}",
                             draft.nodes[node].id, draft.nodes[largest].id));
  }
}

// A misspelt name leaves the graph connected if there is another way round.
void note_dead_ends(const GraphDraft& draft, Notes& notes) {
  std::vector<int> degrees(draft.nodes.size());
  for (const GraphDraft::Wire& wire : draft.wires) {
    for (const size_t end : {wire.a, wire.b}) ++degrees[end];
  }
  for (const GraphDraft::Wire& wire : draft.wires) {
    for (const size_t end : {wire.a, wire.b}) {
      if (draft.nodes[end].is_host || degrees[end] > 1) continue;
      notes.push_back(fmt::format(
          "{}:{}: '{}' is read as a switch, but has no other link and so carries nothing",
          draft.file, wire.line, draft.nodes[end].id));
    }
  }
}

// A switch gets a name that no host has.
std::string switch_name(const std::string& id) {
  return is_digits(id) || (id.starts_with('h') && is_digits(id.substr(1))) ? "s" + id : id;
}

// Empty unless each of the ids will do as the name of a machine, a file and a cell.
std::vector<std::string> kept_host_names(const GraphDraft& draft) {
  constexpr size_t kLongestName = 63;
  std::vector<std::string> names;
  for (const GraphDraft::Node& node : draft.nodes) {
    if (!node.is_host) continue;
    std::string& name = names.emplace_back(node.id);
    std::ranges::replace(name, ' ', '_');
    if (std::islower(static_cast<unsigned char>(name[0])) == 0 || name.size() > kLongestName ||
        name == "all" ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_.-") != std::string::npos)
      return {};
  }
  return std::set(names.begin(), names.end()).size() == names.size() ? names
                                                                     : std::vector<std::string>();
}

Graph numbered_graph(const GraphDraft& draft, int hosts) {
  Graph graph{.hosts = kept_host_names(draft), .edges = std::vector<Graph::Edge>(hosts)};
  graph.ids.resize(draft.has_ids ? draft.nodes.size() : 0);
  std::vector<int> numbers;
  int next_host = 0;
  for (const GraphDraft::Node& node : draft.nodes) {
    numbers.push_back(node.is_host ? next_host++ : hosts + static_cast<int>(graph.switches.size()));
    if (!node.is_host) graph.switches.push_back(switch_name(node.id));
    if (draft.has_ids) graph.ids[numbers.back()] = node.id;
  }
  for (const GraphDraft::Wire& wire : draft.wires) {
    const auto [lower, upper] = std::minmax(numbers[wire.a], numbers[wire.b]);
    (lower < hosts ? graph.edges[lower] : graph.edges.emplace_back()) = {lower, upper, wire.rate,
                                                                         wire.delay, wire.loss};
  }
  return graph;
}

// The most that `length` adds up to on a route between two hosts.
int64_t longest_route(const GraphDraft& draft, const Topology& topology,
                      const std::function<int64_t(const Link&)>& length) {
  // By switch: the two longest links of its hosts.
  std::map<int, std::pair<int64_t, int64_t>> access;
  for (int host = 0; host < topology.hosts; ++host) {
    auto& [first, second] = access.try_emplace(topology.switch_of(host), -1, -1).first->second;
    second = std::max(second, length(topology.links[host]));
    if (second > first) std::swap(first, second);
  }
  std::vector<int> order(topology.names.size() - topology.hosts);
  std::iota(order.begin(), order.end(), topology.hosts);
  int64_t longest = 0;
  for (const auto& [target, own] : access) {
    if (own.second >= 0) longest = std::max(longest, own.first + own.second);
    const std::vector<int>& distance = topology.distances(target);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return distance[a] < distance[b]; });
    std::vector<int64_t> to_host(topology.names.size(), own.first);
    for (const int node : order) {
      const std::vector<size_t> nearer = topology.links_towards(node, target);
      if (nearer.size() > LAB_NET_MAX_PATHS) {
        refuse_draft(
            draft, 0,
            fmt::format("{} has {} equal ways to {}, and the limit is {}", topology.names[node],
                        nearer.size(), topology.names[target], LAB_NET_MAX_PATHS));
      }
      for (const size_t number : nearer) {
        const Link& link = topology.links[number];
        to_host[node] = std::max(to_host[node], to_host[link.other_end(node)] + length(link));
      }
      if (node != target && access.contains(node))
        longest = std::max(longest, to_host[node] + access.at(node).first);
    }
  }
  return longest;
}

// The scenario must give what a link lacks, and should give nothing else.
void check_default(const GraphDraft& draft,
                   const std::function<bool(const GraphDraft::Wire&)>& lacks, const char* what,
                   const char* key, bool given, Notes& notes) {
  const auto wire = std::ranges::find_if(draft.wires, lacks);
  const bool needed = wire != draft.wires.end();
  if (needed && !given) {
    refuse_draft(draft, wire->line,
                 fmt::format("this link has no {}, so the scenario needs network.{}", what, key));
  }
  if (!needed && given && !draft.file.empty()) {
    notes.push_back(
        fmt::format("network.{} is not used: {} gives each link's {}", key, draft.file, what));
  }
}

}  // namespace

GraphDraft draft_clos(const Clos& clos) {
  check_clos(clos);
  const std::vector<Clos::Tier>& tiers = clos.tiers;
  const bool three = tiers.size() == 3;
  const size_t hosts = clos.hosts;
  const size_t pods = hosts / clos.pod_hosts;
  const size_t edges = hosts / tiers[0].down;
  const size_t aggs_in_pod = tiers[0].up / tiers[1].bundle;
  const size_t cores = three ? aggs_in_pod * (tiers[1].up / tiers[2].bundle) : 0;
  GraphDraft draft{.has_ids = false};
  check_sizes(draft, hosts, edges + pods * aggs_in_pod + cores,
              hosts + edges * tiers[0].up + (three ? cores * tiers[2].down : 0));

  const auto add_nodes = [&](const char* prefix, size_t count) {
    const size_t first = draft.nodes.size();
    for (size_t i = 0; i < count; ++i) {
      draft.nodes.push_back({fmt::format("{}{}", prefix, i), first == 0});
    }
    return first;
  };
  // A packet that crosses a switch uses two of its links, so each takes half of its delay.
  const auto link = [&](size_t tier, size_t below, size_t above) {
    const Nanos in_switches =
        tiers[tier].switch_delay + (tier > 0 ? tiers[tier - 1].switch_delay : 0);
    draft.wires.insert(draft.wires.end(), tiers[tier].bundle,
                       {below, above, tiers[tier].rate, tiers[tier].delay + in_switches / 2});
  };
  add_nodes("h", hosts);
  const size_t first_edge = add_nodes(three ? "edge" : "leaf", edges);
  const size_t first_agg = add_nodes(three ? "agg" : "spine", pods * aggs_in_pod);
  const size_t first_core = add_nodes("core", cores);
  for (size_t host = 0; host < hosts; ++host) link(0, host, first_edge + host / tiers[0].down);
  for (size_t edge = 0; edge < edges; ++edge) {
    const size_t pod = edge / (edges / pods);
    for (size_t i = 0; i < aggs_in_pod; ++i) {
      link(1, first_edge + edge, first_agg + pod * aggs_in_pod + i);
    }
  }
  for (size_t core = 0; core < cores; ++core) {
    for (size_t pod = 0; pod < pods; ++pod) {
      link(2, first_agg + pod * aggs_in_pod + core / (cores / aggs_in_pod), first_core + core);
    }
  }
  return draft;
}

void adopt_graph(GraphDraft draft, Network& network) {
  bond_hosts(draft, network.rate);
  if (!draft.file.empty()) network.source = {draft.file, draft.format};
  const size_t hosts = std::ranges::count(draft.nodes, true, &GraphDraft::Node::is_host);
  check_sizes(draft, hosts, draft.nodes.size() - hosts, draft.wires.size());
  check_wires(draft);
  if (hosts < 2) {
    refuse_draft(draft, 0, fmt::format("a network needs two hosts, and this has {}", hosts));
  }
  check_connected(draft);
  network.notes = draft.notes;
  if (!draft.file.empty()) note_dead_ends(draft, network.notes);
  check_default(
      draft, [](auto& wire) { return wire.rate == 0; }, "rate", "rate", network.rate > 0,
      network.notes);
  check_default(
      draft, [](auto& wire) { return wire.delay < 0; }, "delay", "rtt", network.rtt > 0,
      network.notes);

  network.hosts = static_cast<int>(hosts);
  network.graph = numbered_graph(draft, network.hosts);
  const int64_t links = longest_route(draft, Topology(network), [](const Link&) { return 1; });
  if (links > kMaxPathLinks) {
    refuse_draft(draft, 0,
                 fmt::format("a path of {} links is over the limit of {}", links, kMaxPathLinks));
  }
  for (Graph::Edge& edge : network.graph.edges) {
    if (edge.rate == 0) edge.rate = network.rate;
    if (edge.delay < 0) edge.delay = network.rtt / (2 * links);
  }
  network.rate = 0;
  for (int host = 0; host < network.hosts; ++host) {
    network.rate = std::max(network.rate, network.host_rate(host));
  }
  network.rtt =
      2 * longest_route(draft, Topology(network), [](const Link& link) { return link.delay; });
  if (network.rtt > kSecond) refuse_draft(draft, 0, "an RTT is at most 1s");
}

}  // namespace shortq
