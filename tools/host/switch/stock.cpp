#include "host/switch/stock.h"

#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <bit>

#include "util/process.h"

namespace shortq {
namespace {

// A shaper in software sends one burst each time its timer fires, which is no more often than this.
constexpr double kTimerSeconds = 10e-6;
// The least that Spectrum-2 and later chips take. Like the first, they want a power of two.
constexpr int64_t kLeastChipBurst = 128 << 10;
// Ethernet's header and two VLAN tags.
constexpr int64_t kLinkHeaderBytes = ETH_HLEN + 8;

}  // namespace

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
  const std::vector<int> dscps = dscps_in(settings.low_dscps.value_or(0));
  if (dscps.empty()) return "";
  return fmt::format("dcb app replace dev {} dscp-prio {}:1", device, fmt::join(dscps, ":1 "));
}

void run_tc(const std::vector<std::string>& commands) {
  run_command({"tc", "-batch", "-"}, fmt::format("{}\n", fmt::join(commands, "\n")));
}

}  // namespace shortq
