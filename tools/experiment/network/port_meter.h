// Follows the queues of ports through a run.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "control/port.h"
#include "experiment/plan/schedule.h"
#include "experiment/records/records.h"
#include "uapi/lab_net.h"

namespace shortq {

class PortMeter {
 public:
  explicit PortMeter(Records& records) : records_(records) {}

  // `route` is a socket in the port's namespace. `label` has the port's name and kind.
  void add(Netlink& route, int ifindex, PortRecord label);
  // `look` gives what the time series needs of every port, in the order of add(), or nothing.
  void look_quickly_with(std::function<std::vector<lab_net_queue>()> look) {
    look_ = std::move(look);
  }
  // Call it at each of the schedule's samples. The last puts the ports into the records.
  void sample(const Schedule& schedule, size_t index);

 private:
  struct Port {
    PortRecord record;
    int64_t sampled_arrivals = 0, sampled_bytes = 0;
    PortRecord at_warmup;  // in-tree qdiscs cannot be reset
    std::map<std::string, int64_t> counters;
    bool stock = false;
    size_t number = 0;
  };

  struct Node {
    Netlink* route;
    std::map<int, Port> ports;  // by ifindex
    bool is_host() const { return ports.begin()->second.record.on_host; }
  };

  static void read(Node& node);
  static void extend_series(Port& port);
  static void end_warmup(Node& node);
  void finish(Port& port);

  Records& records_;
  std::function<std::vector<lab_net_queue>()> look_;
  size_t port_count_ = 0;
  std::vector<Node> nodes_;
  std::map<Netlink*, size_t> places_;
};

}  // namespace shortq
