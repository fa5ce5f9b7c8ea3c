#include "host/switch/port_counters.h"

#include "host/switch/stock.h"

namespace shortq {
namespace {

const Qdisc* find_qdisc(const std::vector<Qdisc>& qdiscs, int ifindex, uint32_t handle) {
  for (const Qdisc& qdisc : qdiscs) {
    if (qdisc.ifindex == ifindex && qdisc.handle == handle) return &qdisc;
  }
  return nullptr;
}

Json dcport_counters(const Qdisc& qdisc) {
  const dcport_stats stats = qdisc.stats();
  const auto& [data, low] = stats.band;
  const uint64_t arrivals = std::max<uint64_t>(stats.arrivals, 1);
  Json counters = {
      {"packets", data.packets},
      {"drops", data.drops},
      {"marks", stats.marks},
      {"scouts", low.packets},
      {"scout_drops", low.drops},
      {"queue_pkts", data.backlog_bytes / kFrameBytes},
      {"queue_mean_pkts", static_cast<double>(stats.found_bytes) / arrivals / kFrameBytes},
      {"queue_max_pkts", stats.found_max_bytes / kFrameBytes}};
  if (qdisc.settings().hscc == DCPORT_HSCC_OFF) return counters;
  const dcport_hscc_stats hscc = qdisc.hscc_stats();
  counters.update({{"hscc_open_ms", static_cast<double>(hscc.open_ns) / 1e6},
                   {"hscc_clamped_ms", static_cast<double>(hscc.clamped_ns) / 1e6},
                   {"hscc_episodes", hscc.episodes},
                   {"hscc_seen", hscc.seen},
                   {"hscc_rewritten", hscc.rewritten},
                   {"hscc_passed_over", hscc.passed_over},
                   {"hscc_rtt_us", static_cast<double>(hscc.rtt_ns) / 1e3},
                   {"hscc_link_mbps", hscc.link_mbps}});
  return counters;
}

}  // namespace

Json port_counters(const std::vector<Qdisc>& qdiscs, int ifindex) {
  const Qdisc* root = find_qdisc(qdiscs, ifindex, kPortHandle);
  if (root != nullptr && root->kind == "dcport") return dcport_counters(*root);
  const Qdisc* scouts = find_qdisc(qdiscs, ifindex, kStockLowHandle);
  if (root == nullptr || scouts == nullptr) return nullptr;
  dcport_queue_stats sum{};
  for (const dcport_queue_stats& queue : stock_queue_stats(qdiscs, ifindex)) {
    sum.packets += queue.packets;
    sum.drops += queue.drops;
    sum.marks += queue.marks;
    sum.backlog_bytes += queue.backlog_bytes;
  }
  // The root also counts the frames that a shaper refused, which reached no queue.
  return {{"packets", sum.packets},
          {"drops", std::max<uint64_t>(sum.drops + scouts->drops, root->drops) - scouts->drops},
          {"marks", sum.marks},
          {"queue_pkts", sum.backlog_bytes / kFrameBytes},
          {"scouts", scouts->packets},
          {"scout_drops", scouts->drops}};
}

Json queue_counters(const std::vector<Qdisc>& qdiscs, int ifindex, const SwitchText& text) {
  const std::vector<PortQueue> queues =
      port_settings_of(text).queues.value_or(std::vector<PortQueue>());
  const Qdisc* root = find_qdisc(qdiscs, ifindex, kPortHandle);
  const bool ours = root != nullptr && root->kind == "dcport";
  const std::vector<dcport_queue_stats> all =
      ours ? root->queue_stats() : stock_queue_stats(qdiscs, ifindex);
  Json named = Json::object();
  for (size_t i = 0; i < std::min(queues.size(), all.size()); ++i) {
    const dcport_queue_stats& stats = all[i];
    Json& counters = named[queues[i].name] = {{"packets", stats.packets},
                                              {"bytes", stats.bytes},
                                              {"drops", stats.drops},
                                              {"marks", stats.marks},
                                              {"queue_pkts", stats.backlog_bytes / kFrameBytes}};
    if (!ours) continue;
    counters["queue_mean_pkts"] = static_cast<double>(stats.found_bytes) /
                                  std::max<uint64_t>(stats.arrivals, 1) / kFrameBytes;
    counters["wait_mean_us"] =
        static_cast<double>(stats.waited_ns) / std::max<uint64_t>(stats.departures, 1) / 1e3;
  }
  return named;
}

}  // namespace shortq
