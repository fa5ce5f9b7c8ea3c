#include "host/switch/stock.h"

#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <array>
#include <bit>

#include "uapi/scout.h"
#include "util/process.h"

namespace shortq {
namespace {

// red keeps bytes per second in 32 bits. It uses them only to age its average while it is idle.
constexpr uint64_t kMaxRedRate = 32'000'000'000;
// A shaper in software sends one burst each time its timer fires, which is no more often than this.
constexpr double kTimerSeconds = 10e-6;
// The least that Spectrum-2 and later chips take. Like the first, they want a power of two.
constexpr int64_t kLeastChipBurst = 128 << 10;
// Ethernet's header and two VLAN tags.
constexpr int64_t kLinkHeaderBytes = ETH_HLEN + 8;
constexpr std::array kTagTypes = {"802.1q", "802.1ad"};

std::vector<int> scout_dscps(const PortSettings& settings) {
  std::vector<int> dscps;
  for (int dscp = 0; dscp < 64; ++dscp) {
    if ((settings.low_dscps.value_or(1ULL << SCOUT_DEFAULT_DSCP) >> dscp & 1) != 0)
      dscps.push_back(dscp);
  }
  return dscps;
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

// sch_dcport's rule: a Scout has its DSCP, is short and whole, and has no TCP flags. The first
// match decides. The last takes all that is left, which prio would otherwise sort by the packet's
// own priority.
std::vector<std::string> filters(const std::string& prio, const std::vector<int>& dscps) {
  std::vector<std::string> lines;
  const auto add = [&](const std::string& match, int band) {
    lines.push_back(
        fmt::format("parent {0} prio {1} {2} classid {0}{3}", prio, lines.size() + 1, match, band));
  };
  add(fmt::format("protocol all basic match \"meta(pkt_len gt {})\"", DCPORT_SCOUT_BYTES), 1);
  for (const std::string& frame : ip_frames()) {
    for (const int dscp : dscps) {
      const std::string marked =
          fmt::format("{} ip_tos {:#x}/0xfc ip_flags nofrag", frame, dscp << 2);
      add(marked + " ip_proto tcp tcp_flags 0/0xff", 2);
      add(marked + " ip_proto tcp", 1);
      add(marked, 2);
    }
  }
  add("protocol all basic", 1);
  return lines;
}

// ets sends whatever they do not match to its last band.
std::vector<std::string> double_tag_filters() {
  std::vector<std::string> lines;
  for (const char* outer : kTagTypes) {
    for (const char* inner : kTagTypes) {
      lines.push_back(
          fmt::format("parent 5c04: prio {} protocol {} flower vlan_ethtype {} classid 5c04:1",
                      lines.size() + 1, outer, inner));
    }
  }
  return lines;
}

std::string plain_band(const PortSettings& settings) {
  return fmt::format("bfifo limit {}", settings.limit.value_or(250 * kFrameBytes));
}

bool marks(const PortSettings& settings) {
  return settings.ecn.value_or(DCPORT_ECN_OFF) != DCPORT_ECN_OFF;
}

// A "burst" of one "packet" as large as the threshold gives red's average its greatest weight, so
// that it follows the queue within a few packets. "nodrop" spares packets that cannot be marked.
std::string data_band(const PortSettings& settings) {
  if (!marks(settings)) return plain_band(settings);
  const int64_t limit = settings.limit.value_or(250 * kFrameBytes);
  const int64_t threshold = std::max<int64_t>(*settings.ecn, 1);
  return fmt::format(
      "red limit {} min {} max {} avpkt {} burst 1 probability 1 bandwidth {}bit ecn nodrop", limit,
      threshold, threshold + 1, threshold,
      settings.rate.value_or(0) > 0 ? std::min(*settings.rate, kMaxRedRate) : 10'000'000'000);
}

}  // namespace

std::vector<std::string> stock_commands(const std::string& device, const PortSettings& settings,
                                        int64_t burst, bool any_tags) {
  std::vector<std::string> commands;
  const auto add = [&](const char* object, const std::string& rest) {
    commands.push_back(fmt::format("{} add dev {} {}", object, device, rest));
  };
  std::string parent = "root handle 5c00:";
  std::string prio = "5c00:";
  if (settings.rate.value_or(0) > 0) {
    add("qdisc", fmt::format("{} tbf rate {}bit burst {} limit 1 overhead {} mpu 84", parent,
                             *settings.rate, burst, DCPORT_WIRE_OVERHEAD));
    parent = "parent 5c00:1 handle 5c01:";
    prio = "5c01:";
  }
  // Software sorts by the filters. A switch chip sorts by priority: "dcb app" gives Scouts 1.
  add("qdisc", fmt::format("{} prio bands 2 priomap 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0", parent));
  std::string data = prio + "1";
  // red takes a bridged frame's second tag for its IP header, and would mark it into another VLAN.
  if (any_tags && marks(settings)) {
    add("qdisc", fmt::format("parent {0} handle 5c04: ets quanta {1} {1}", data, kFrameBytes));
    add("qdisc", "parent 5c04:1 handle 5c05: " + plain_band(settings));
    for (const std::string& line : double_tag_filters()) add("filter", line);
    data = "5c04:2";
  }
  add("qdisc", fmt::format("parent {} handle 5c02: {}", data, data_band(settings)));
  add("qdisc", fmt::format("parent {}2 handle 5c03: bfifo limit {}", prio,
                           settings.low_limit.value_or(DCPORT_DEFAULT_LOW_BYTES)));
  for (const std::string& line : filters(prio, scout_dscps(settings))) add("filter", line);
  return commands;
}

StockLink stock_link(Netlink& route, int ifindex) {
  StockLink link;
  const Message request(RTM_GETLINK, 0, bytes_of(ifinfomsg{.ifi_index = ifindex}));
  route.request(request, "reading the device", [&](std::string_view payload) {
    const Attributes attributes(payload, sizeof(ifinfomsg));
    link = {attributes.u32(IFLA_MTU), attributes.u32(IFLA_GSO_MAX_SIZE),
            attributes.has(IFLA_PHYS_SWITCH_ID)};
  });
  return link;
}

int64_t stock_burst(const StockLink& link, uint64_t rate) {
  const int64_t least =
      std::max({2 * (link.mtu + kLinkHeaderBytes),
                static_cast<int64_t>(static_cast<double>(rate) / 8 * kTimerSeconds),
                link.switch_chip ? kLeastChipBurst : 0});
  return static_cast<int64_t>(std::bit_ceil(static_cast<uint64_t>(least)));
}

bool drops_full_frames(const Qdisc& shaper, const StockLink& link) {
  constexpr double kTickSeconds = 64e-9;
  const Attributes options(shaper.options);
  const auto given = from_bytes<tc_tbf_qopt>(options.bytes(TCA_TBF_PARMS));
  const uint64_t bytes_per_second =
      std::max<uint64_t>(given.rate.rate, options.u64(TCA_TBF_RATE64));
  return given.buffer * kTickSeconds * static_cast<double>(bytes_per_second) <
         static_cast<double>(link.mtu + kLinkHeaderBytes);
}

int64_t longest_packet(const StockLink& link, const PortSettings& settings, bool stock) {
  const uint64_t rate = settings.rate.value_or(0);
  const int64_t batch = rate > 0 ? std::min(link.batch, stock_burst(link, rate)) : link.batch;
  return std::max(link.mtu + ETH_HLEN, stock ? batch : 0);
}

std::string dcb_command(const std::string& device, const PortSettings& settings) {
  const std::vector<int> dscps = scout_dscps(settings);
  if (dscps.empty()) return "";
  return fmt::format("dcb app replace dev {} dscp-prio {}:1", device, fmt::join(dscps, ":1 "));
}

void run_tc(const std::vector<std::string>& commands) {
  run_command({"tc", "-batch", "-"}, fmt::format("{}\n", fmt::join(commands, "\n")));
}

}  // namespace shortq
