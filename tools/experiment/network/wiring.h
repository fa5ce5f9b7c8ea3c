// What carries packets between a layout's nodes. Making one adds each link's devices.
#pragma once

#include <memory>

#include "experiment/network/layout.h"
#include "uapi/lab_net.h"

namespace shortq {

class Wiring {
 public:
  virtual ~Wiring() = default;

  // Whether a host has a qdisc of its own, above its port.
  virtual bool has_host_qdiscs() const { return false; }
  // The device whose qdisc is the node's port on that link.
  virtual int port_index(int node, size_t link) const = 0;
  // Call it once each port has its qdisc. When it returns, every link carries packets.
  virtual void connect() = 0;
  // Call it when a link fails or returns, and after a change to its ports.
  virtual void change_link(size_t /*link*/, bool /*down*/) {}
  // Switches take the paths of `left` where it has some, and else their first ones.
  virtual void reroute(const Topology& /*left*/) {}
  // What arrivals have found so far at each dcport, by Topology's numbers. Reading the qdiscs
  // gives the same, but costs more. Empty if there is no other way.
  virtual std::vector<lab_net_queue> look_at_queues() const { return {}; }
  // Frames that links have lost.
  virtual int64_t lost_frames() const = 0;
};

// Veth pairs, and switches that are IP routers. It works on any kernel, and has no [nic], loss or
// failures.
std::unique_ptr<Wiring> make_veth_wiring(Layout& layout);
// The module lab_net.
std::unique_ptr<Wiring> make_lab_wiring(Layout& layout);

}  // namespace shortq
