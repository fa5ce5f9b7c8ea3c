// The models of Alizadeh, Javanmard and Prabhakar, "Analysis of DCTCP: Stability, Convergence, and
// Fairness", SIGMETRICS 2011. Numbers in brackets are its equations'.
#pragma once

#include "analysis/model/path.h"

namespace shortq {

struct DctcpSetting {
  Bottleneck path;
  double k = 0;  // packets
  double g = 1.0 / 16;

  double mean_window() const { return (path.bdp() + k) / path.flows; }
};

// The fluid model (5-8) at rest, with a queue that cannot go below zero.
struct DctcpCycle {
  Trajectory trajectory;  // one period
  double period = 0;      // seconds; 0 for the fixed point that two-packet windows have
};

DctcpCycle dctcp_cycle(const DctcpSetting& setting);

// Of the Poincaré map of the normalised model (11-14); under 1, the limit cycle is stable. For a
// `mean_window` of 2 or less it is that of the fixed point's map over one RTT.
double dctcp_spectral_radius(double mean_window, double g);

// The least utilisation over all numbers of flows, when K is `psi` times Cd (section 3.3.2).
double dctcp_worst_utilization(double psi, double g);

// The hybrid model (19-25).
struct DctcpConvergence {
  double alpha_star = 0;
  double rate = 0;  // per RTT
};

DctcpConvergence dctcp_convergence(double mean_window, double g);
// The windows at each congestion event, of a flow that holds the link and one that joins it.
struct HybridRun {
  std::vector<double> rtts, old_window, new_window;
};

HybridRun dctcp_two_flows(double pipe_packets, double g);

// Two groups of flows with different RTTs (37-38). Returns each group's mean rate for one flow, as
// a share of the link.
std::pair<double, double> dctcp_two_rtts(const DctcpSetting& near, double far_rtt,
                                         double far_flows);

}  // namespace shortq
