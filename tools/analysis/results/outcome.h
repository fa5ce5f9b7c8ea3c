#pragma once

#include "experiment/plan/schedule.h"
#include "experiment/records/records.h"

namespace shortq {

// What became of one flow.
struct FlowOutcome {
  int number = 0;
  const Flow* flow = nullptr;
  Nanos start = 0;
  Nanos took = -1;
  // `took`, or for an unfinished flow the least that it could still be.
  Nanos at_least = 0;
  double slowdown = 0;  // of `at_least`
  double ideal_ns = 0;
  const Troubles* troubles = nullptr;
  // Both leave out the warm-up and the drain.
  int64_t delivered = 0;
  Nanos active = 0;
  bool counted = false;  // it started after the warm-up, and so has a completion time
  enum { kNoVerdict, kMet, kMissed } deadline = kNoVerdict;

  bool finished() const { return took >= 0; }
  double gbps() const;
};

// A run's plan, schedule and records, side by side.
struct Outcome {
  Outcome(const Plan& run, const Records& measured);

  // The switch port where data queued most. Null if no port was measured.
  const PortRecord* busiest_port() const;
  // The rate between each sample and the one before, from bytes delivered so far.
  std::vector<double> gbps(const std::vector<int64_t>& delivered) const;

  const Plan& plan;
  const Records& records;
  Schedule schedule;
  std::vector<std::vector<FlowOutcome>> groups;  // the flows that were started
};

}  // namespace shortq
