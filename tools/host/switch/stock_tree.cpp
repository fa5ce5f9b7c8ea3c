// The qdiscs and filters of a stock port:
//
//   [tbf] - prio - [ets - ] a red or bfifo for each data queue
//                \ the Scouts' bfifo
//
// If Scouts have a weight, there is no prio, and they are one more band of the ets.
#include <linux/pkt_sched.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "host/switch/stock.h"

namespace shortq {
namespace {

// red keeps bytes per second in 32 bits. It uses them only to age its average while it is idle.
constexpr uint64_t kMaxRedRate = 32'000'000'000;
constexpr std::array kTagTypes = {"802.1q", "802.1ad"};

// The handles of one data queue: its own, and those of the ets and the bfifo for double tags.
struct QueueHandles {
  uint32_t main, fork, side;
};

QueueHandles handles_of(size_t queue) {
  if (queue == 0) return {0x5c02, 0x5c04, 0x5c05};
  const auto number = static_cast<uint32_t>(queue);
  return {0x5c10 + number, 0x5c20 + number, 0x5c30 + number};
}

// Each way in which a frame can carry IP, as the start of a flower filter.
std::vector<std::string> ip_frames() {
  std::vector<std::string> frames;
  for (const char* ip : {"ip", "ipv6"}) {
    frames.push_back(fmt::format("protocol {} flower", ip));
    for (const char* outer : kTagTypes) {
      frames.push_back(fmt::format("protocol {} flower vlan_ethtype {}", outer, ip));
      for (const char* inner : kTagTypes) {
        frames.push_back(
            fmt::format("protocol {} flower vlan_ethtype {} cvlan_ethtype {}", outer, inner, ip));
      }
    }
  }
  return frames;
}

class StockTree {
 public:
  StockTree(const std::string& device, const PortSettings& settings, bool any_tags)
      : device_(device),
        settings_(settings),
        any_tags_(any_tags),
        queues_(settings.queues.value_or(std::vector<PortQueue>())) {
    if (queues_.empty()) queues_.push_back({.is_default = true, .weight = DCPORT_DATA_WEIGHT});
    share_out_buffer();
  }

  std::vector<std::string> commands(int64_t burst) {
    std::string place = "root";
    std::string top = "5c00:";
    if (settings_.rate.value_or(0) > 0) {
      // Its own limit counts only until the next command gives it a child.
      add("qdisc",
          fmt::format("root handle 5c00: tbf rate {}bit burst {} limit {} overhead {} mpu 84",
                      *settings_.rate, burst, buffer(), DCPORT_WIRE_OVERHEAD));
      place = "parent 5c00:1";
      top = "5c01:";
    }
    if (const uint32_t weight = settings_.low_weight.value_or(0); weight > 0) {
      add_classes(place, top, weight);
      add_scouts(top, queues_.size() + 1, "action goto chain 1");
      return commands_;
    }
    // Software sorts by the filters. A switch chip sorts by priority: "dcb app" gives Scouts 1.
    add("qdisc", fmt::format("{} handle {} prio bands 2 priomap 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0",
                             place, top));
    if (queues_.size() == 1) {
      add_queue(top + "1", 0);
    } else {
      add_classes("parent " + top + "1", "5c06:", 0);
    }
    add_scouts(top, 2, "classid " + top + "1");
    return commands_;
  }

 private:
  void add(const char* object, const std::string& rest) {
    commands_.push_back(fmt::format("{} add dev {} {}", object, device_, rest));
  }

  // The first match decides.
  void add_filter(const std::string& parent, const std::string& rest) {
    add("filter", fmt::format("parent {} prio {} {}", parent, ++filters_[parent], rest));
  }

  int64_t buffer() const { return settings_.limit.value_or(250 * kFrameBytes); }

  // No qdisc bounds a sum, so the queues without a buffer get equal parts of what is left.
  void share_out_buffer() {
    int64_t left = buffer();
    for (const PortQueue& queue : queues_) left -= queue.limit;
    const int64_t count = std::ranges::count(queues_, 0, &PortQueue::limit);
    for (PortQueue& queue : queues_) {
      if (queue.limit == 0) queue.limit = std::max(left / count, kFrameBytes);
    }
  }

  // A "burst" of one "packet" as large as the threshold gives red's average its greatest weight, so
  // that it follows the queue within a few packets. "nodrop" spares packets that cannot be marked.
  std::string red(uint32_t limit, const Marking& marking) const {
    const uint32_t min = std::max(marking.min, 1U);
    const uint64_t rate = settings_.rate.value_or(0);
    return fmt::format(
        "red limit {0} min {1} max {2} avpkt {1} burst 1 probability {3} bandwidth {4}bit ecn "
        "nodrop",
        limit, min, std::max(marking.max, min + 1),
        marking.is_ramp() ? static_cast<double>(marking.chance) / DCPORT_CERTAIN : 1,
        rate > 0 ? std::min(rate, kMaxRedRate) : 10'000'000'000);
  }

  void add_queue(std::string parent, size_t index) {
    const PortQueue& queue = queues_[index];
    const Marking marking = queue.has_marking ? queue.marking : settings_.marking();
    const std::string plain = fmt::format("bfifo limit {}", queue.limit);
    const QueueHandles handles = handles_of(index);
    // red takes a bridged frame's second tag for its IP header, and would mark it into another
    // VLAN. ets sends whatever its filters do not match to its last band.
    if (any_tags_ && marking.is_on()) {
      const std::string fork = fmt::format("{:x}:", handles.fork);
      add("qdisc",
          fmt::format("parent {0} handle {1} ets quanta {2} {2}", parent, fork, kFrameBytes));
      add("qdisc", fmt::format("parent {}1 handle {:x}: {}", fork, handles.side, plain));
      for (const char* outer : kTagTypes) {
        for (const char* inner : kTagTypes)
          add_filter(fork, fmt::format("protocol {} flower vlan_ethtype {} classid {}1", outer,
                                       inner, fork));
      }
      parent = fork + "2";
    }
    add("qdisc", fmt::format("parent {} handle {:x}: {}", parent, handles.main,
                             marking.is_on() ? red(queue.limit, marking) : plain));
  }

  // With a `scout_weight` the last band is the Scouts', and the DSCPs' filters are in chain 1.
  void add_classes(const std::string& place, const std::string& ets, uint32_t scout_weight) {
    std::vector<size_t> order(queues_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_partition(order.begin(), order.end(),
                          [&](size_t index) { return queues_[index].weight == 0; });
    std::vector<int64_t> quanta;
    for (const size_t index : order) {
      if (queues_[index].weight > 0) quanta.push_back(queues_[index].weight);
    }
    const size_t strict = queues_.size() - quanta.size();
    if (scout_weight > 0) quanta.push_back(scout_weight);
    const int64_t unit =
        std::accumulate(quanta.begin(), quanta.end(), int64_t{0}, std::gcd<int64_t, int64_t>);
    for (int64_t& quantum : quanta) quantum = quantum / unit * kFrameBytes;
    // Until the filters are in, packets go by their priority, and by default to the last band.
    const auto usual =
        std::ranges::find_if(order, [&](size_t index) { return queues_[index].is_default; });
    std::vector<size_t> bands(TC_PRIO_MAX + 1, usual - order.begin());
    if (scout_weight > 0) bands[1] = order.size();
    add("qdisc", fmt::format("{} handle {} ets{}{}{} priomap {}", place, ets,
                             strict > 0 ? fmt::format(" strict {}", strict) : "",
                             quanta.empty() ? "" : " quanta ", fmt::join(quanta, " "),
                             fmt::join(bands, " ")));

    const char* chain = scout_weight > 0 ? "chain 1 " : "";
    std::string default_class;
    for (size_t band = 0; band < order.size(); ++band) {
      const PortQueue& queue = queues_[order[band]];
      const std::string id = fmt::format("{}{}", ets, band + 1);
      add_queue(id, order[band]);
      if (queue.is_default) default_class = id;
      for (const std::string& frame : ip_frames()) {
        for (const int dscp : dscps_in(queue.dscps))
          add_filter(ets,
                     fmt::format("{}{} ip_tos {:#x}/0xfc classid {}", chain, frame, dscp << 2, id));
      }
    }
    add_filter(ets, fmt::format("{}protocol all basic classid {}", chain, default_class));
  }

  // sch_dcport's rule: a Scout has its DSCP, is short and whole, and has no TCP flags. The last
  // filter takes all that is left, which would otherwise be sorted by the packet's own priority.
  void add_scouts(const std::string& top, size_t band, const std::string& as_data) {
    add("qdisc", fmt::format("parent {}{} handle 5c03: bfifo limit {}", top, band,
                             settings_.low_limit.value_or(DCPORT_DEFAULT_LOW_BYTES)));
    const std::string as_scout = fmt::format("classid {}{}", top, band);
    add_filter(top, fmt::format("protocol all basic match \"meta(pkt_len gt {})\" {}",
                                DCPORT_SCOUT_BYTES, as_data));
    for (const std::string& frame : ip_frames()) {
      for (const int dscp : dscps_in(settings_.low_dscps.value_or(0))) {
        const std::string marked =
            fmt::format("{} ip_tos {:#x}/0xfc ip_flags nofrag", frame, dscp << 2);
        add_filter(top, fmt::format("{} ip_proto tcp tcp_flags 0/0xff {}", marked, as_scout));
        add_filter(top, fmt::format("{} ip_proto tcp {}", marked, as_data));
        add_filter(top, fmt::format("{} {}", marked, as_scout));
      }
    }
    add_filter(top, "protocol all basic " + as_data);
  }

  const std::string& device_;
  const PortSettings& settings_;
  bool any_tags_;
  std::vector<PortQueue> queues_;
  std::map<std::string, int> filters_;  // by parent
  std::vector<std::string> commands_;
};

}  // namespace

std::vector<std::string> stock_commands(const std::string& device, const PortSettings& settings,
                                        int64_t burst, bool any_tags) {
  return StockTree(device, settings, any_tags).commands(burst);
}

std::optional<size_t> stock_queue_of(uint32_t handle) {
  for (size_t queue = 0; queue < DCPORT_MAX_QUEUES; ++queue) {
    if (handle >> 16 == handles_of(queue).main || handle >> 16 == handles_of(queue).side)
      return queue;
  }
  return std::nullopt;
}

bool is_stock_side_queue(uint32_t handle) {
  const std::optional<size_t> queue = stock_queue_of(handle);
  return queue && handle >> 16 == handles_of(*queue).side;
}

std::vector<dcport_queue_stats> stock_queue_stats(const std::vector<Qdisc>& qdiscs, int ifindex) {
  std::vector<dcport_queue_stats> all;
  for (const Qdisc& qdisc : qdiscs) {
    const std::optional<size_t> queue = stock_queue_of(qdisc.handle);
    if (qdisc.ifindex != ifindex || !queue) continue;
    all.resize(std::max(all.size(), *queue + 1));
    dcport_queue_stats& stats = all[*queue];
    stats.packets += qdisc.packets;
    stats.bytes += qdisc.bytes;
    stats.drops += qdisc.drops;
    stats.backlog_bytes += qdisc.backlog;
    stats.marks += from_bytes<tc_red_xstats>(qdisc.xstats).marked;
  }
  return all;
}

}  // namespace shortq
