#include "fabric/port_meter.h"

#include <linux/pkt_sched.h>

#include "fabric/stock.h"

namespace shortq {
namespace {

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
}

// In-tree qdiscs do not say what arrivals find, so each sample of the backlog stands for one.
void take_stock(PortRecord& record, const Qdisc& qdisc, bool sampling) {
  const auto wire_bytes = static_cast<int64_t>(qdisc.bytes + qdisc.packets * DCPORT_WIRE_OVERHEAD);
  if (qdisc.handle == kStockLowHandle) {
    record.low_bytes = wire_bytes;
    record.low_drops = static_cast<int64_t>(qdisc.drops);
    return;
  }
  record.bytes = wire_bytes;
  record.drops = static_cast<int64_t>(qdisc.drops);
  record.marks = from_bytes<tc_red_xstats>(qdisc.xstats).marked;
  if (!sampling) return;
  const auto backlog = static_cast<int64_t>(qdisc.backlog);
  const size_t bin = dcport_bin((backlog + kFrameBytes / 2) / kFrameBytes);
  record.histogram.resize(std::max(record.histogram.size(), bin + 1));
  ++record.histogram[bin];
  ++record.arrivals;
  record.found_bytes += backlog;
  record.found_max_bytes = std::max(record.found_max_bytes, backlog);
}

}  // namespace

PortMeter::PortMeter(Fabric& fabric, Records& records) : fabric_(fabric), records_(records) {
  const Topology& topology = fabric.topology();
  for (size_t link = 0; link < topology.links.size(); ++link) {
    const Link& ends = topology.links[link];
    for (const auto& [node, peer] : {std::pair{ends.lower, ends.upper}, {ends.upper, ends.lower}}) {
      ports_[{node, Fabric::ifindex(link)}].record = {
          .name = topology.names[node] + " to " + topology.names[peer],
          .on_host = topology.is_host(node),
          .to_host = topology.is_host(peer)};
    }
  }
}

void PortMeter::read(int node, bool sampling) {
  for (const Qdisc& qdisc : list_qdiscs(fabric_.route(node))) {
    const auto found = ports_.find({node, qdisc.ifindex});
    if (found == ports_.end()) continue;
    Port& port = found->second;
    if (qdisc.kind == "dcport") {
      take_dcport(port.record, qdisc);
      port.hscc = qdisc.hscc_stats();
    } else if (qdisc.handle == kStockDataHandle || qdisc.handle == kStockLowHandle) {
      port.stock = true;
      take_stock(port.record, qdisc, sampling);
    }
  }
}

void PortMeter::sample() {
  const Topology& topology = fabric_.topology();
  for (int node = topology.hosts; node < std::ssize(topology.names); ++node) read(node, true);
  for (auto& [key, port] : ports_) {
    PortRecord& record = port.record;
    if (record.on_host) continue;
    const int64_t arrivals =
        record.arrivals - std::exchange(port.sampled_arrivals, record.arrivals);
    const int64_t bytes =
        record.found_bytes - std::exchange(port.sampled_bytes, record.found_bytes);
    record.queue_pkts.push_back(static_cast<float>(bytes) /
                                static_cast<float>(std::max<int64_t>(arrivals, 1) * kFrameBytes));
  }
}

void PortMeter::end_warmup() {
  for (auto& [key, port] : ports_) {
    port.sampled_arrivals = port.sampled_bytes = 0;
    if (!port.stock) {
      set_port(fabric_.route(key.first), key.second, {.reset_stats = true});
      continue;
    }
    port.at_warmup = port.record;
    port.record.arrivals = port.record.found_bytes = port.record.found_max_bytes = 0;
    port.record.histogram.clear();
  }
}

void PortMeter::finish() {
  for (int node = 0; node < fabric_.topology().hosts; ++node) read(node, false);
  for (auto& [key, port] : ports_) {
    for (const auto field : {&PortRecord::bytes, &PortRecord::low_bytes, &PortRecord::drops,
                             &PortRecord::low_drops, &PortRecord::marks}) {
      port.record.*field -= port.at_warmup.*field;
    }
    const dcport_hscc_stats& hscc = port.hscc;
    for (const auto& [name, count] : {std::pair{"seen", hscc.seen},
                                      {"rewritten", hscc.rewritten},
                                      {"episodes", hscc.episodes},
                                      {"passed_over", hscc.passed_over},
                                      {"clamped_ns", hscc.clamped_ns}}) {
      if (hscc.open_ns + hscc.clamped_ns == 0) break;
      records_.counters[std::string("hscc.") + name] += static_cast<int64_t>(count);
    }
    // Only the busiest port is plotted, and an idle one is never that.
    if (port.record.arrivals == 0 && port.record.to_host && key.second != Fabric::ifindex(0)) {
      port.record.queue_pkts.clear();
    }
    records_.ports.push_back(std::move(port.record));
  }
}

}  // namespace shortq
