// Networks that are given link by link: fat-trees, and graphs from files.
#pragma once

#include "experiment/plan/plan.h"

namespace shortq {

constexpr size_t kMaxGraphSwitches = 4096;
constexpr size_t kMaxGraphLinks = 32768;

// A graph as its source states it, before any check.
struct GraphDraft {
  struct Node {
    std::string id;
    bool is_host = false;  // hosts get their numbers in the order of the nodes
    size_t line = 0;
  };
  struct Wire {
    size_t a = 0, b = 0;
    double rate = 0;   // 0 is the scenario's
    Nanos delay = -1;  // -1 is a share of the scenario's RTT
    double loss = 0;
    size_t line = 0;
  };

  std::string file, format;  // empty if there is no file
  std::vector<Node> nodes;
  std::vector<Wire> wires;
  bool has_ids = true;  // lists of flows name hosts by these ids, and not by their numbers
  Notes notes;
};

// Two or three tiers of switches. Each of a pod's lowest reaches each of its second tier.
struct Clos {
  struct Tier {
    int down = 0, up = 0;  // a switch's ports
    int bundle = 1;        // parallel links to each node below
    double rate = 0;       // of the links down
    Nanos delay = -1;
    Nanos switch_delay = 0;
  };

  int hosts = 0, pod_hosts = 0;
  std::vector<Tier> tiers;
};

std::vector<std::string> graph_formats();

// These throw InputError, with the file, the line and the cause.
GraphDraft draft_clos(const Clos& clos);
// `hosts_per_leaf` is for layouts that leave hosts out; it is 0 if the scenario does not give it.
GraphDraft parse_graph(std::string_view bytes, const std::string& name, int hosts_per_leaf = 0,
                       const std::string& format = "");
// Sets the network's graph, hosts, rate and RTT. On entry, the rate and the RTT are the scenario's
// own, or 0 if it has none.
void adopt_graph(GraphDraft draft, Network& network);

}  // namespace shortq
