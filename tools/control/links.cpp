#include "control/links.h"

#include <net/if.h>
#include <sys/ioctl.h>

#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <linux/veth.h>

#include "util/fd.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr int kCreate = NLM_F_CREATE | NLM_F_EXCL;
constexpr std::string_view kVethAddress("\x02\0\0\0\0\x01", 6);

Address gateway(int family) {
  return Address::parse(family == AF_INET ? "169.254.0.1" : "fe80::1");
}

void put_end(Message& message, const VethEnd& end) {
  message.put_string(IFLA_IFNAME, end.name).put_bytes(IFLA_ADDRESS, kVethAddress);
  message.put_u32(IFLA_NET_NS_FD, end.namespace_fd).put_u32(IFLA_MTU, end.mtu);
  message.put_u32(IFLA_NUM_TX_QUEUES, end.queues).put_u32(IFLA_NUM_RX_QUEUES, 1);
  if (!end.segmentation_offload) message.put_u32(IFLA_GSO_MAX_SEGS, 1);
}

std::string next_hops(const Route& entry) {
  const Address via = gateway(entry.to.family());
  const rtattr attribute{static_cast<uint16_t>(RTA_LENGTH(via.bytes().size())), RTA_GATEWAY};
  std::string hops;
  for (const int device : entry.devices) {
    const rtnexthop hop{.rtnh_len = static_cast<uint16_t>(sizeof hop + attribute.rta_len),
                        .rtnh_flags = static_cast<uint8_t>(via.is_v4() ? RTNH_F_ONLINK : 0),
                        .rtnh_ifindex = device};
    hops.append(bytes_of(hop)).append(bytes_of(attribute)).append(via.bytes());
  }
  return hops;
}

bool ask_ethtool(const std::string& device, void* command) {
  const Fd any(checked(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "socket"));
  ifreq request{};
  device.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_data = static_cast<char*>(command);
  return ioctl(any.get(), SIOCETHTOOL, &request) == 0;
}

}  // namespace

std::vector<Device> list_devices(Netlink& route) {
  std::vector<Device> devices;
  const Message dump(RTM_GETLINK, NLM_F_DUMP, bytes_of(ifinfomsg{}));
  route.request(dump, "listing devices", [&](std::string_view payload) {
    const auto header = from_bytes<ifinfomsg>(payload);
    const Attributes attributes(payload, sizeof header);
    devices.push_back(
        {header.ifi_index, attributes.string(IFLA_IFNAME),
         attributes.nested(IFLA_LINKINFO).string(IFLA_INFO_KIND),
         static_cast<int>(attributes.u32(IFLA_MASTER)), (header.ifi_flags & IFF_UP) != 0,
         (header.ifi_flags & IFF_RUNNING) != 0,
         static_cast<int64_t>(
             from_bytes<rtnl_link_stats64>(attributes.bytes(IFLA_STATS64)).tx_dropped)});
  });
  return devices;
}

Device find_device(Netlink& route, const std::string& name) {
  std::vector<std::string> names;
  for (const Device& device : list_devices(route)) {
    if (device.name == name) return device;
    names.push_back(device.name);
  }
  throw InputError("there is no device '{}'; the nearest is '{}'", name, nearest(name, names));
}

Way route_to(Netlink& route, const Address& peer) {
  const rtmsg header{.rtm_family = static_cast<uint8_t>(peer.family()),
                     .rtm_dst_len = static_cast<uint8_t>(peer.bytes().size() * 8)};
  Message get(RTM_GETROUTE, 0, bytes_of(header));
  int index = 0;
  Way way{.next_hop = peer};
  route.request(get.put_bytes(RTA_DST, peer.bytes()), "the route to " + peer.text(),
                [&](std::string_view payload) {
                  const Attributes attributes(payload, sizeof header);
                  index = static_cast<int>(attributes.u32(RTA_OIF));
                  way.local = Address::from_bytes(attributes.bytes(RTA_PREFSRC));
                  if (attributes.has(RTA_GATEWAY))
                    way.next_hop = Address::from_bytes(attributes.bytes(RTA_GATEWAY));
                });
  for (const Device& device : list_devices(route)) {
    if (device.index == index) return {device, way.local, way.next_hop};
  }
  throw RunError("the route to {} has no device", peer.text());
}

std::string neighbour_address(Netlink& route, const Way& way) {
  const ndmsg wanted{.ndm_family = static_cast<uint8_t>(way.next_hop.family())};
  std::string found;
  route.request(Message(RTM_GETNEIGH, NLM_F_DUMP, bytes_of(wanted)), "listing neighbours",
                [&](std::string_view payload) {
                  const Attributes attributes(payload, sizeof wanted);
                  const std::string_view raw = attributes.bytes(NDA_LLADDR);
                  if (from_bytes<ndmsg>(payload).ndm_ifindex == way.device.index &&
                      attributes.bytes(NDA_DST) == way.next_hop.bytes()) {
                    found = fmt::format(
                        "{:02x}", fmt::join(std::vector<uint8_t>(raw.begin(), raw.end()), ":"));
                  }
                });
  return found;
}

void add_veth(Netlink& route, const VethEnd& one, const VethEnd& other) {
  Message message(RTM_NEWLINK, kCreate, bytes_of(ifinfomsg{.ifi_index = one.index}));
  put_end(message, one);
  message.nest(IFLA_LINKINFO, [&] {
    message.put_string(IFLA_INFO_KIND, "veth").nest(IFLA_INFO_DATA, [&] {
      message.nest(VETH_INFO_PEER, [&] {
        put_end(message.append(bytes_of(ifinfomsg{.ifi_index = other.index})), other);
      });
    });
  });
  route.request(message, "adding a veth pair");
}

void set_up(Netlink& route, int ifindex) {
  const ifinfomsg header{.ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
  route.request(Message(RTM_NEWLINK, 0, bytes_of(header)), "bringing a device up");
}

void silence(Netlink& route, int ifindex) {
  const ifinfomsg header{
      .ifi_index = ifindex, .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP | IFF_MULTICAST};
  route.request(Message(RTM_NEWLINK, 0, bytes_of(header)), "silencing a device");
}

void add_address(Netlink& route, int ifindex, const Address& address) {
  const ifaddrmsg header{.ifa_family = static_cast<uint8_t>(address.family()),
                         .ifa_prefixlen = static_cast<uint8_t>(address.bytes().size() * 8),
                         .ifa_flags = IFA_F_NODAD,
                         .ifa_index = static_cast<uint32_t>(ifindex)};
  Message message(RTM_NEWADDR, kCreate, bytes_of(header));
  route.request(message.put_bytes(IFA_LOCAL, address.bytes()), "adding an address");
}

void add_gateway(Netlink& route, int ifindex, int family) {
  const ndmsg header{.ndm_family = static_cast<uint8_t>(family),
                     .ndm_ifindex = ifindex,
                     .ndm_state = NUD_PERMANENT};
  Message message(RTM_NEWNEIGH, kCreate, bytes_of(header));
  message.put_bytes(NDA_DST, gateway(family).bytes()).put_bytes(NDA_LLADDR, kVethAddress);
  route.request(message, "adding a neighbour");
}

void add_route(Netlink& route, const Route& entry) {
  const rtmsg header{.rtm_family = static_cast<uint8_t>(entry.to.family()),
                     .rtm_dst_len = static_cast<uint8_t>(entry.length),
                     .rtm_table = RT_TABLE_MAIN,
                     .rtm_protocol = RTPROT_STATIC,
                     .rtm_type = RTN_UNICAST};
  Message message(RTM_NEWROUTE, kCreate, bytes_of(header));
  message.put_bytes(RTA_DST, entry.to.bytes()).put_bytes(RTA_MULTIPATH, next_hops(entry));
  message.nest(RTA_METRICS, [&] {
    if (entry.initcwnd > 0) message.put_u32(RTAX_INITCWND, entry.initcwnd);
    // A receiver's first window would otherwise stop at 64 KB.
    if (entry.initcwnd > 40) message.put_u32(RTAX_INITRWND, entry.initcwnd);
    if (entry.quickack) message.put_u32(RTAX_QUICKACK, 1);
    if (entry.rto_min_ms > 0) {
      message.put_u32(RTAX_RTO_MIN, entry.rto_min_ms).put_u32(RTAX_LOCK, 1U << RTAX_RTO_MIN);
    }
  });
  route.request(message, "adding a route");
}

double link_speed_mbps(const std::string& device) {
  ethtool_cmd link{.cmd = ETHTOOL_GSET};
  const bool known = ask_ethtool(device, &link) &&
                     ethtool_cmd_speed(&link) != static_cast<uint32_t>(SPEED_UNKNOWN);
  return known ? ethtool_cmd_speed(&link) : 0;
}

int ethtool(const std::string& device, uint32_t command, uint32_t value) {
  ethtool_value setting{command, value};
  return ask_ethtool(device, &setting) ? static_cast<int>(setting.data) : -1;
}

}  // namespace shortq
