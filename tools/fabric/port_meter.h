// Follows the queues of a fabric's ports through a run.
#pragma once

#include <map>

#include "fabric/fabric.h"
#include "results/records.h"

namespace shortq {

class PortMeter {
 public:
  PortMeter(Fabric& fabric, Records& records);

  // Adds a point to the series of each switch port.
  void sample();
  // What came before this call is left out of the totals.
  void end_warmup();
  void finish();

 private:
  struct Port {
    PortRecord record;
    int64_t sampled_arrivals = 0, sampled_bytes = 0;
    PortRecord at_warmup;  // in-tree qdiscs cannot be reset
    dcport_hscc_stats hscc{};
    bool stock = false;
  };

  void read(int node, bool sampling);

  Fabric& fabric_;
  Records& records_;
  std::map<std::pair<int, int>, Port> ports_;  // by node and ifindex
};

}  // namespace shortq
