#include <algorithm>

#include "control/routes.h"
#include "control/sockets.h"
#include "experiment/network/wiring.h"
#include "util/process.h"

namespace shortq {
namespace {

// Addresses, protocol and ports, read from the packet. The simpler L4 policy would take the
// sending socket's hash, which survives veth and which no real switch can see.
constexpr const char* kEcmpFields = "0x37";
// The kernel starts as few as 100 devices in a second.
constexpr Nanos kPatienceForEachLink = 100 * kMillisecond;
constexpr Nanos kLeastPatience = 30 * kSecond;

class VethWiring : public Wiring {
 public:
  explicit VethWiring(Layout& layout) : layout_(layout), topology_(layout.topology) {
    for (int node = topology_.hosts; node < layout.node_count(); ++node) make_router(node);
    for (size_t link = 0; link < topology_.links.size(); ++link) add_link(link);
  }

  int port_index(int /*node*/, size_t link) const override { return Layout::ifindex(link); }

  // A veth drops what its peer's CPU has no room for.
  int64_t lost_frames() const override {
    int64_t frames = 0;
    for (Layout::Node& node : layout_.nodes) {
      for (const Device& device : list_devices(node.route))
        frames += device.kind == "veth" ? device.tx_dropped : 0;
    }
    return frames;
  }

  void connect() override {
    for (Layout::Node& node : layout_.nodes) {
      for (const size_t link : node.links) set_up(node.route, Layout::ifindex(link));
    }
    for (int node = topology_.hosts; node < layout_.node_count(); ++node) add_routes(node);
    await_carriers();
  }

 private:
  void make_router(int node) const {
    const Plan& plan = layout_.plan;
    layout_.nodes[node].space.enter();
    const std::string ip = layout_.family == AF_INET ? "net.ipv4." : "net.ipv6.";
    write_sysctl(ip + "conf.all.forwarding", "1");
    write_sysctl("net.ipv4.conf.all.rp_filter", "0");
    write_sysctl("net.ipv4.conf.default.rp_filter", "0");
    if (!topology_.has_loops()) return;
    write_sysctl(ip + "fib_multipath_hash_fields", kEcmpFields);
    write_sysctl(ip + "fib_multipath_hash_policy", "3");
    // So that every scheme's flows take the same paths. Kernels before 6.11 pick their own.
    if (!read_sysctl("net.ipv4.fib_multipath_hash_seed").empty()) {
      // Where a path has two choices, one seed for all would make the second follow the first.
      const uint64_t seed = plan.seed + (plan.network.graph ? 7919 * node : 0);
      write_sysctl("net.ipv4.fib_multipath_hash_seed", std::to_string(seed % INT32_MAX + 1));
    }
  }

  void add_link(size_t link) {
    const Network& network = layout_.plan.network;
    const auto end = [&](int node) {
      return VethEnd{.index = Layout::ifindex(link),
                     .name = layout_.device_name(node, link),
                     .namespace_fd = layout_.nodes[node].space.fd(),
                     .segmentation_offload = network.offloads || !topology_.is_host(node),
                     .mtu = static_cast<uint32_t>(network.mtu)};
    };
    const Link& ends = topology_.links[link];
    add_veth(layout_.nodes[ends.upper].route, end(ends.upper), end(ends.lower));
    for (const int node : {ends.lower, ends.upper}) {
      silence(layout_.nodes[node].route, Layout::ifindex(link));
    }
  }

  void add_routes(int node) {
    Netlink& route = layout_.nodes[node].route;
    const bool v4 = layout_.family == AF_INET;
    for (const size_t link : layout_.nodes[node].links) {
      add_gateway(route, Layout::ifindex(link), layout_.family);
    }
    // The way to the most hosts of other switches is the default, and each other host has a route.
    const std::vector<Forwarding> table = topology_.forwarding(node);
    const auto far_hosts = [&](const Forwarding& entry) {
      return topology_.switch_of(entry.first_host) == node ? 0 : entry.hosts;
    };
    const Forwarding& widest = *std::ranges::max_element(table, {}, far_hosts);
    for (const Forwarding& entry : table) {
      std::vector<NextHop> hops(entry.links.size());
      std::ranges::transform(entry.links, hops.begin(), [&](size_t link) {
        return far_end_of(Layout::ifindex(link), layout_.family);
      });
      if (far_hosts(entry) > 0 && entry.links == widest.links) {
        if (&entry == &widest) add_route(route, {Address::parse(v4 ? "0.0.0.0" : "::"), 0, hops});
        continue;
      }
      for (int host = entry.first_host; host < entry.first_host + entry.hosts; ++host) {
        add_route(route, {layout_.address(host), v4 ? 32 : 128, hops});
      }
    }
  }

  // A kernel worker switches each qdisc on some time after its link has a carrier. Until then the
  // device drops every packet.
  void await_carriers() {
    const Nanos deadline =
        monotonic_now() + kLeastPatience + std::ssize(topology_.links) * kPatienceForEachLink;
    const auto dead = [](const Device& device) { return device.kind == "veth" && !device.running; };
    for (int node = 0; node < layout_.node_count(); ++node) {
      while (std::ranges::any_of(list_devices(layout_.nodes[node].route), dead)) {
        check_interrupt();
        if (monotonic_now() > deadline) {
          throw RunError("a link of {} has not come up", topology_.names[node]);
        }
        pause_for(50 * kMillisecond);
      }
    }
  }

  Layout& layout_;
  const Topology& topology_;
};

}  // namespace

std::unique_ptr<Wiring> make_veth_wiring(Layout& layout) {
  return std::make_unique<VethWiring>(layout);
}

}  // namespace shortq
