// A plan's network, built of namespaces and veth pairs. Switches route, with a qdisc on each port.
#pragma once

#include <vector>

#include "control/port.h"
#include "fabric/namespace.h"
#include "fabric/port_meter.h"
#include "scenario/topology.h"
#include "traffic/hosts.h"

namespace shortq {

class Fabric : public Hosts {
 public:
  struct Node {
    Namespace space;
    Netlink route;
  };

  explicit Fabric(const Plan& plan);

  bool is_local(int /*host*/) const override { return true; }
  bool share_a_clock() const override { return true; }
  Address address(int host) const override;
  void enter(int node) const override;

  void change_rate(const RateChange& change);
  void add_ports_to(PortMeter& meter);

 private:
  Netlink& route(int node) { return nodes_[node].route; }
  // Both ends of a link have this index. A switch's end is called "p" and the link's number.
  static int ifindex(size_t link) { return static_cast<int>(link) + 1000; }
  void add_node(int node);
  void add_link(size_t link);
  void add_ports(int node);
  void add_routes(int node);
  PortSettings port_settings(const Link& link, int node) const;
  Address subnet_address(int edge_switch, int member) const;

  const Plan& plan_;
  Topology topology_;
  int family_;
  std::vector<Node> nodes_;
  std::vector<std::vector<size_t>> links_of_;
};

}  // namespace shortq
