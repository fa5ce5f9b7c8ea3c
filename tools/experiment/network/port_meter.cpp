#include "experiment/network/port_meter.h"

#include "host/switch/stock.h"

namespace shortq {
namespace {

QueueRecord queue_record(const dcport_queue_stats& stats) {
  const auto count = [](uint64_t value) { return static_cast<int64_t>(value); };
  return {count(stats.bytes + stats.packets * DCPORT_WIRE_OVERHEAD),
          count(stats.drops),
          count(stats.marks),
          count(stats.arrivals),
          count(stats.found_bytes),
          count(stats.waited_ns),
          count(stats.departures)};
}

void take_dcport(PortRecord& record, const Qdisc& qdisc) {
  const dcport_stats stats = qdisc.stats();
  const auto take = [](int64_t& field, uint64_t value) { field = static_cast<int64_t>(value); };
  const auto wire_bytes = [](const dcport_band_stats& band) {
    return band.bytes + band.packets * DCPORT_WIRE_OVERHEAD;
  };
  take(record.bytes, wire_bytes(stats.band[DCPORT_DATA]));
  take(record.low_bytes, wire_bytes(stats.band[DCPORT_LOW]));
  take(record.drops, stats.band[DCPORT_DATA].drops);
  take(record.low_drops, stats.band[DCPORT_LOW].drops);
  take(record.marks, stats.marks);
  take(record.arrivals, stats.arrivals);
  take(record.found_bytes, stats.found_bytes);
  take(record.found_max_bytes, stats.found_max_bytes);
  take(record.waited_ns, stats.waited_ns);
  take(record.departures, stats.departures);
  record.histogram = qdisc.histogram();
  record.queues.clear();
  for (const dcport_queue_stats& queue : qdisc.queue_stats())
    record.queues.push_back(queue_record(queue));
}

// In-tree qdiscs do not say what arrivals find, so each sample of the backlog stands for one.
void take_stock(PortRecord& record, const Qdisc& scouts,
                const std::vector<dcport_queue_stats>& queues) {
  record.low_bytes = static_cast<int64_t>(scouts.bytes + scouts.packets * DCPORT_WIRE_OVERHEAD);
  record.low_drops = static_cast<int64_t>(scouts.drops);
  record.bytes = record.drops = record.marks = 0;
  record.queues.resize(queues.size());
  int64_t backlog = 0;
  for (size_t i = 0; i < queues.size(); ++i) {
    QueueRecord& queue = record.queues[i];
    dcport_queue_stats stats = queues[i];
    stats.arrivals = queue.arrivals + 1;
    stats.found_bytes = queue.found_bytes + stats.backlog_bytes;
    queue = queue_record(stats);
    record.bytes += queue.bytes;
    record.drops += queue.drops;
    record.marks += queue.marks;
    backlog += static_cast<int64_t>(stats.backlog_bytes);
  }
  const size_t bin = dcport_bin((backlog + kFrameBytes / 2) / kFrameBytes);
  record.histogram.resize(std::max(record.histogram.size(), bin + 1));
  ++record.histogram[bin];
  ++record.arrivals;
  record.found_bytes += backlog;
  record.found_max_bytes = std::max(record.found_max_bytes, backlog);
}

}  // namespace

void PortMeter::add(Netlink& route, int ifindex, PortRecord label) {
  if (places_.emplace(&route, nodes_.size()).second) nodes_.push_back({&route});
  nodes_[places_[&route]].ports[ifindex] = {.record = std::move(label), .number = port_count_++};
}

void PortMeter::read(Node& node) {
  const std::vector<Qdisc> qdiscs = list_qdiscs(*node.route);
  for (const Qdisc& qdisc : qdiscs) {
    const auto found = node.ports.find(qdisc.ifindex);
    if (found == node.ports.end()) continue;
    Port& port = found->second;
    if (qdisc.kind == "dcport") {
      take_dcport(port.record, qdisc);
      port.counters = qdisc.feature_counters();
    } else if (qdisc.handle == kStockLowHandle) {
      port.stock = true;
      take_stock(port.record, qdisc, stock_queue_stats(qdiscs, qdisc.ifindex));
    }
  }
}

void PortMeter::extend_series(Port& port) {
  PortRecord& record = port.record;
  const int64_t arrivals = record.arrivals - std::exchange(port.sampled_arrivals, record.arrivals);
  const int64_t bytes = record.found_bytes - std::exchange(port.sampled_bytes, record.found_bytes);
  record.queue_pkts.push_back(static_cast<float>(bytes) /
                              static_cast<float>(std::max<int64_t>(arrivals, 1) * kFrameBytes));
}

void PortMeter::end_warmup(Node& node) {
  for (auto& [ifindex, port] : node.ports) {
    port.sampled_arrivals = port.sampled_bytes = 0;
    if (!port.stock) {
      set_port(*node.route, ifindex, {.reset_stats = true});
      continue;
    }
    port.at_warmup = port.record;
    port.record.arrivals = port.record.found_bytes = port.record.found_max_bytes = 0;
    port.record.histogram.clear();
    port.record.queues.clear();
  }
}

void PortMeter::finish(Port& port) {
  for (const auto field : {&PortRecord::bytes, &PortRecord::low_bytes, &PortRecord::drops,
                           &PortRecord::low_drops, &PortRecord::marks}) {
    port.record.*field -= port.at_warmup.*field;
  }
  for (size_t i = 0; i < port.at_warmup.queues.size(); ++i) {
    for (const auto field : {&QueueRecord::bytes, &QueueRecord::drops, &QueueRecord::marks})
      port.record.queues.at(i).*field -= port.at_warmup.queues[i].*field;
  }
  for (const auto& [name, count] : port.counters) records_.counters[name] += count;
  // Only the busiest port is plotted, and a large fabric has many idle ones.
  if (port.record.arrivals == 0) port.record.queue_pkts.clear();
  records_.ports.push_back(std::move(port.record));
}

void PortMeter::sample(const Schedule& schedule, size_t index) {
  const bool last = index + 1 == schedule.samples.size();
  const std::vector<lab_net_queue> seen = look_ && !last ? look_() : std::vector<lab_net_queue>();
  const bool unused =
      !seen.empty() && std::ranges::max(seen, {}, &lab_net_queue::arrivals).arrivals == 0;
  for (Node& node : nodes_) {
    const bool on_host = node.is_host();
    if (last || (!on_host && seen.empty())) read(node);
    for (auto& [ifindex, port] : node.ports) {
      if (!seen.empty()) {
        port.record.arrivals = static_cast<int64_t>(seen[port.number].arrivals);
        port.record.found_bytes = static_cast<int64_t>(seen[port.number].found_bytes);
      }
      if (!on_host) extend_series(port);
      if (last) finish(port);
    }
    if (index == schedule.warmup_sample && !unused) end_warmup(node);
  }
}

}  // namespace shortq
