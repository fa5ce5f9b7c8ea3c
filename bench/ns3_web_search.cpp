// web-search.toml in ns-3. The flows are the lab's, read as lines of FROM TO BYTES START_MS.
#include <cstdio>
#include <iostream>

#include "ns3_setup.h"

namespace {

using namespace ns3;

constexpr uint32_t kLeaves = 9;
constexpr uint32_t kSpines = 4;
constexpr uint32_t kHostsPerLeaf = 16;
constexpr double kDuration = 0.05;

// Per-flow ECMP, which ns-3 lacks. Host n is 10.0.n.1. A leaf's interfaces lead to its hosts and
// then to the spines, and a spine's to the leaves.
class FabricRouting : public Ipv4StaticRouting {
 public:
  FabricRouting(const Ptr<Node>& node, int leaf) : ip_(node->GetObject<Ipv4>()), leaf_(leaf) {}

  bool RouteInput(Ptr<const Packet> packet, const Ipv4Header& header, Ptr<const NetDevice> /*in*/,
                  UnicastForwardCallback forward, MulticastForwardCallback /*multicast*/,
                  LocalDeliverCallback /*deliver*/, ErrorCallback /*error*/) override {
    const Ptr<Ipv4Route> route = Create<Ipv4Route>();
    route->SetDestination(header.GetDestination());
    route->SetGateway(Ipv4Address::GetAny());
    route->SetOutputDevice(ip_->GetNetDevice(1 + port_for(*packet, header)));
    forward(route, packet, header);
    return true;
  }

 private:
  uint32_t port_for(const Packet& packet, const Ipv4Header& header) const {
    const uint32_t host = header.GetDestination().Get() >> 8 & 0xff;
    if (leaf_ < 0) return host / kHostsPerLeaf;
    if (host / kHostsPerLeaf == static_cast<uint32_t>(leaf_)) return host % kHostsPerLeaf;
    uint32_t flow[3] = {0, header.GetSource().Get(), host};
    packet.CopyData(reinterpret_cast<uint8_t*>(flow), 4);
    return kHostsPerLeaf + Hash32(reinterpret_cast<const char*>(flow), sizeof(flow)) % kSpines;
  }

  Ptr<Ipv4> ip_;
  int leaf_;  // -1 on a spine
};

void route(const Ptr<Node>& node, int leaf) {
  node->GetObject<Ipv4>()->SetRoutingProtocol(CreateObject<FabricRouting>(node, leaf));
}

NodeContainer build_fabric() {
  NodeContainer hosts(kLeaves * kHostsPerLeaf);
  const NodeContainer leaves(kLeaves);
  const NodeContainer spines(kSpines);
  InternetStackHelper().InstallAll();
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  for (uint32_t host = 0; host < hosts.GetN(); ++host) {
    join(hosts.Get(host), leaves.Get(host / kHostsPerLeaf), "10Gbps", "12500ns", addresses);
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(hosts.Get(host)->GetObject<Ipv4>())
        ->SetDefaultRoute(Ipv4Address(0x0a000002 + (host << 8)), 1);
  }
  for (uint32_t leaf = 0; leaf < kLeaves; ++leaf) {
    for (uint32_t spine = 0; spine < kSpines; ++spine)
      join(leaves.Get(leaf), spines.Get(spine), "40Gbps", "12500ns", addresses);
    route(leaves.Get(leaf), static_cast<int>(leaf));
  }
  for (uint32_t spine = 0; spine < kSpines; ++spine) route(spines.Get(spine), -1);
  return hosts;
}

}  // namespace

int main() {
  choose_dctcp();
  const NodeContainer hosts = build_fabric();
  std::vector<Ptr<PacketSink>> sinks(hosts.GetN());
  for (uint32_t host = 0; host < hosts.GetN(); ++host) sinks[host] = sink_on(hosts.Get(host));
  uint32_t from = 0;
  uint32_t to = 0;
  uint64_t bytes = 0;
  for (double start_ms = 0; std::cin >> from >> to >> bytes >> start_ms;) {
    send(hosts.Get(from), Ipv4Address(0x0a000001 + (to << 8)), bytes)
        ->SetStartTime(Seconds(start_ms / 1e3));
  }

  Simulator::Stop(Seconds(kDuration));
  Simulator::Run();
  double delivered = 0;
  for (const Ptr<PacketSink>& sink : sinks) delivered += static_cast<double>(sink->GetTotalRx());
  std::printf("ns-3: %.1f Gb/s\n", delivered * 8e-9 / kDuration);
}
