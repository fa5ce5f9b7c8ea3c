#include <fcntl.h>
#include <sys/ioctl.h>

#include <linux/ethtool.h>

#include <cmath>

#include "control/links.h"
#include "experiment/network/wiring.h"
#include "experiment/plan/operator_settings.h"
#include "util/process.h"

namespace shortq {
namespace {

// A host's port is a device of its own, below eth0.
constexpr int kWireIndex = 999;

static_assert(Demotion::kMaxSteps == LAB_NET_MAX_DEMOTIONS && kMaxHosts == LAB_NET_MAX_HOSTS);

class LabWiring : public Wiring {
 public:
  explicit LabWiring(Layout& layout) : layout_(layout), topology_(layout.topology) {
    give(LAB_NET_CREATE, shape());
    for (int node = 0; node < layout.node_count(); ++node) {
      for (const size_t link : layout.nodes[node].links) add_port(node, link);
      if (topology_.is_host(node)) {
        add_host(node);
      } else {
        add_routes(topology_, node);
      }
    }
  }

  bool has_host_qdiscs() const override { return static_cast<bool>(layout_.plan.network.nic); }

  int port_index(int node, size_t link) const final {
    return topology_.is_host(node) ? kWireIndex : Layout::ifindex(link);
  }

  // The module drives a dcport itself, so only the other devices come up.
  void connect() override {
    checked(ioctl(module_.get(), LAB_NET_START), "starting the lab's network");
    for (int node = 0; node < layout_.node_count(); ++node) {
      if (!topology_.is_host(node) && !layout_.plan.scheme.stock_switch) continue;
      for (const size_t link : layout_.nodes[node].links) {
        set_up(layout_.nodes[node].route, Layout::ifindex(link));
      }
    }
    // The clock has barely left 0, which TCP takes for a packet that has no time of sending.
    pause_for(10 * kMillisecond);
  }

  void change_link(size_t link, bool down) override {
    give(LAB_NET_LINK, lab_net_link{static_cast<uint32_t>(link), down});
  }

  void reroute(const Topology& left) override {
    for (int node = topology_.hosts; node < layout_.node_count(); ++node) {
      add_routes(topology_, node);
      add_routes(left, node);
    }
  }

  std::vector<lab_net_queue> look_at_queues() const override {
    std::vector<lab_net_queue> queues(
        layout_.plan.scheme.stock_switch ? 0 : 2 * topology_.links.size());
    if (!queues.empty()) give(LAB_NET_QUEUES, reinterpret_cast<uint64_t>(queues.data()));
    return queues;
  }

  int64_t lost_frames() const override {
    int64_t frames = 0;
    checked(ioctl(module_.get(), LAB_NET_LOST, &frames), "counting lost frames");
    return frames;
  }

 private:
  void give(unsigned long command, const auto& request) const {
    checked(ioctl(module_.get(), command, &request), "building the lab's network");
  }

  lab_net_shape shape() const {
    const Plan& plan = layout_.plan;
    lab_net_shape made{.seed = plan.seed,
                       .hosts = static_cast<uint32_t>(topology_.hosts),
                       .switches = static_cast<uint32_t>(layout_.node_count() - topology_.hosts),
                       .links = static_cast<uint32_t>(topology_.links.size()),
                       .mtu = static_cast<uint32_t>(plan.network.mtu),
                       .idles = plan.runs_commands(),
                       .flowlet_gap_ns = static_cast<uint64_t>(plan.network.flowlet_gap)};
    if (plan.network.routing != "ecmp")
      made.routing = plan.network.routing == "spray" ? LAB_NET_SPRAY : LAB_NET_FLOWLET;
    for (const int64_t bytes : demotion_thresholds(plan))
      made.demote_after_bytes[made.demotions++] = bytes;
    return made;
  }

  lab_net_device device(int node, int ifindex, const std::string& name) const {
    lab_net_device made{layout_.nodes[node].space.fd(), ifindex};
    name.copy(made.name, sizeof made.name - 1);
    return made;
  }

  uint32_t port_number(int node, size_t link) const { return topology_.port_of(node, link); }

  void add_port(int node, size_t link) const {
    const std::string name = topology_.is_host(node) ? "wire" : layout_.device_name(node, link);
    give(LAB_NET_PORT,
         lab_net_port{device(node, port_index(node, link), name), port_number(node, link),
                      static_cast<uint32_t>(node),
                      static_cast<uint32_t>(std::ldexp(topology_.links[link].loss, 32))});
  }

  void add_host(int host) const {
    const Network& network = layout_.plan.network;
    const Nic& nic = network.nic;
    give(LAB_NET_HOST, lab_net_host{.device = device(host, Layout::ifindex(host), "eth0"),
                                    .host = static_cast<uint32_t>(host),
                                    .tso = network.offloads,
                                    .longest_rtt_ns = static_cast<uint32_t>(longest_rtt_),
                                    .rings = static_cast<bool>(nic),
                                    .coalesce_ns = static_cast<uint32_t>(nic.coalesce),
                                    .jitter_ns = static_cast<uint32_t>(nic.jitter),
                                    .timer = nic.timer,
                                    .queues = static_cast<uint32_t>(nic.queues)});
    if (nic.gro) return;
    layout_.nodes[host].space.enter();
    checked(ethtool("eth0", ETHTOOL_SGRO, 0), "switching GRO off");
  }

  void add_routes(const Topology& topology, int node) const {
    for (Forwarding& entry : topology.forwarding(node)) {
      entry.links.resize(std::min<size_t>(entry.links.size(), LAB_NET_MAX_PATHS));
      lab_net_route route{static_cast<uint32_t>(node), static_cast<uint32_t>(entry.first_host),
                          static_cast<uint32_t>(entry.hosts)};
      for (const size_t link : entry.links) route.ports[route.paths++] = port_number(node, link);
      if (route.paths > 0) give(LAB_NET_ROUTE, route);
    }
  }

  Layout& layout_;
  const Topology& topology_;
  Nanos longest_rtt_ = longest_unloaded_rtt(layout_.plan.network, topology_);
  Fd module_ = open_file("/dev/lab_net", O_RDWR);
};

}  // namespace

std::unique_ptr<Wiring> make_lab_wiring(Layout& layout) {
  return std::make_unique<LabWiring>(layout);
}

}  // namespace shortq
