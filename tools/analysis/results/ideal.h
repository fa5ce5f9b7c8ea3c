#pragma once

#include "experiment/plan/schedule.h"
#include "experiment/plan/topology.h"

namespace shortq {

// The time that a flow would take alone in the network, against which slowdown is measured.
// A flow on a new connection pays for a handshake and for slow start. One on an open connection
// goes at line rate, after its request and its server's thinking if it has them. The hosts are
// ideal, whatever their profile, and of unequal paths the flow has the best.
double ideal_ns(const Plan& plan, const Topology& topology, const Flow& flow);

}  // namespace shortq
