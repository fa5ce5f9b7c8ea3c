#include "results/outcome.h"

#include <algorithm>

#include "results/ideal.h"
#include "util/error.h"

namespace shortq {

double FlowOutcome::gbps() const {
  return active > 0 ? 8 * static_cast<double>(delivered) / static_cast<double>(active) : 0;
}

Outcome::Outcome(const Plan& run, const Records& measured)
    : plan(run), records(measured), schedule(run), groups(run.traffic.size()) {
  const FlowRecords& flows = records.flows;
  if (flows.delivered_at_end.size() != schedule.flows.size()) {
    throw RunError("the records do not match the plan; do all machines have this version?");
  }
  const Topology topology(plan.network);
  for (int number = 0; number < std::ssize(schedule.flows); ++number) {
    const Flow& flow = schedule.flows[number];
    if (flows.started[number] < 0) continue;
    FlowOutcome outcome{number, &flow, flow.follows ? flows.started[number] : flow.start,
                        flows.took[number]};
    if (outcome.finished()) {
      outcome.slowdown = static_cast<double>(outcome.took) / ideal_ns(plan, topology, flow);
    }
    const Nanos end = outcome.finished() ? outcome.start + outcome.took
                      : flow.size == 0   ? flow.stop
                                         : plan.duration;
    outcome.active = std::min(end, plan.duration) - std::max(outcome.start, plan.warmup);
    outcome.delivered = flows.delivered_at_end[number] - flows.delivered_at_warmup[number];
    outcome.counted = outcome.start >= plan.warmup && flow.size > 0;
    const bool due = outcome.start + flow.deadline <= plan.duration + plan.drain;
    if (flow.deadline > 0 && outcome.counted && (outcome.finished() || due)) {
      const bool met = outcome.finished() && outcome.took <= flow.deadline;
      outcome.deadline = met ? FlowOutcome::kMet : FlowOutcome::kMissed;
    }
    groups[flow.group].push_back(outcome);
  }
}

const PortRecord* Outcome::busiest_port() const {
  const PortRecord* busiest = nullptr;
  const auto load = [](const PortRecord& port) {
    // A queue of under one packet is only that of ACKs, or of a packet in service.
    return std::pair(port.found_max_bytes >= kFrameBytes ? port.found_bytes : 0, port.bytes);
  };
  for (const PortRecord& port : records.ports) {
    if (!port.on_host && (busiest == nullptr || load(port) > load(*busiest))) busiest = &port;
  }
  return busiest;
}

std::vector<double> Outcome::gbps(const std::vector<int64_t>& delivered) const {
  std::vector<double> rates;
  for (size_t i = 1; i < delivered.size(); ++i) {
    rates.push_back(8 * static_cast<double>(delivered[i] - delivered[i - 1]) /
                    static_cast<double>(schedule.samples[i] - schedule.samples[i - 1]));
  }
  return rates;
}

}  // namespace shortq
