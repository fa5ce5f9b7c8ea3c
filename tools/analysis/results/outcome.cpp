#include "analysis/results/outcome.h"

#include <algorithm>

#include "analysis/results/ideal.h"
#include "util/error.h"

namespace shortq {

namespace {

// The time that an unfinished flow has had, and that of its other bytes at the line rate.
Nanos least_time(const Outcome& outcome, const FlowOutcome& flow, double ideal) {
  const std::map<int, int64_t>& parts = outcome.records.flows.delivered_in_part;
  const int64_t delivered = parts.contains(flow.number) ? parts.at(flow.number) : 0;
  const Network& network = outcome.plan.network;
  const double left =
      8e9 * static_cast<double>(flow.flow->size - delivered) /
      std::min(network.host_rate(flow.flow->from), network.host_rate(flow.flow->to));
  return static_cast<Nanos>(
      std::max(static_cast<double>(outcome.records.ended - flow.start) + left, ideal));
}

}  // namespace

double FlowOutcome::gbps() const {
  return active > 0 ? 8 * static_cast<double>(delivered) / static_cast<double>(active) : 0;
}

Outcome::Outcome(const Plan& run, const Records& measured)
    : plan(run), records(measured), schedule(run), groups(run.traffic.size()) {
  const FlowRecords& flows = records.flows;
  if (flows.delivered_at_end.size() != static_cast<size_t>(schedule.first_filler)) {
    throw RunError("the records do not match the plan; do all machines have this version?");
  }
  const Topology topology(plan.network);
  std::vector<const Troubles*> troubles(schedule.first_filler);
  for (const Troubles& one : flows.troubles) troubles.at(one.flow) = &one;
  for (int number = 0; number < schedule.first_filler; ++number) {
    const Flow& flow = schedule.flows[number];
    if (flows.started[number] < 0) continue;
    FlowOutcome outcome{number, &flow, flow.follows ? flows.started[number] : flow.start,
                        flows.took[number]};
    outcome.troubles = troubles[number];
    if (flow.size > 0) {
      const double ideal = ideal_ns(plan, topology, flow);
      outcome.at_least = outcome.finished() ? outcome.took : least_time(*this, outcome, ideal);
      outcome.ideal_ns = ideal;
      outcome.slowdown = static_cast<double>(outcome.at_least) / ideal;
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
  const auto load = [&](const PortRecord& port) {
    // A queue of under one packet is only that of ACKs, or of a packet in service.
    return std::pair(port.found_max_bytes >= plan.network.frame_bytes() ? port.found_bytes : 0,
                     port.bytes);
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
