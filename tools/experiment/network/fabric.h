// A plan's network, ready to carry packets: its nodes, their ports and the hosts' addresses.
#pragma once

#include "control/port.h"
#include "experiment/network/port_meter.h"
#include "experiment/network/wiring.h"
#include "experiment/traffic/hosts.h"
#include "experiment/traffic/loop.h"

namespace shortq {

class Fabric : public Hosts {
 public:
  using MakeWiring = std::unique_ptr<Wiring> (*)(Layout&);

  Fabric(const Plan& plan, MakeWiring make_wiring);

  bool is_local(int /*host*/) const override { return true; }
  bool share_a_clock() const override { return true; }
  Address address(int host) const override { return layout_.address(host); }
  void enter(int node) const override { layout_.nodes[node].space.enter(); }

  // Plans the changes of rate and delay, and the failures.
  void plan_link_events(Loop& loop);
  void add_ports_to(PortMeter& meter);
  // Call it once the traffic has ended. Throws RunError if packets have vanished.
  Losses account_for_packets(Notes& warnings);

 private:
  Netlink& route(int node) { return layout_.nodes[node].route; }
  void add_ports(int node);
  void add_host_route(int host);
  PortSettings port_settings(const Link& link, int node) const;
  void change_links(const std::string& name, const PortSettings& change);
  void follow_failures(Nanos time);

  Layout layout_;
  const Plan& plan_;
  const Topology& topology_;
  std::unique_ptr<Wiring> wiring_;
  PortSettings host_port_, switch_port_;
  Outage outage_;
};

}  // namespace shortq
