// Devices, addresses and routes over rtnetlink.
#pragma once

#include <string>
#include <vector>

#include "control/address.h"
#include "control/netlink.h"

namespace shortq {

struct Device {
  int index = 0;
  std::string name, kind;
  int master = 0;
  bool up = false;
  bool running = false;  // it has a carrier, and its qdisc is switched on
  int64_t tx_dropped = 0;
};

std::vector<Device> list_devices(Netlink& route);
// Throws InputError, with the nearest name.
Device find_device(Netlink& route, const std::string& name);

struct Way {
  Device device;
  Address local, next_hop;
};

Way route_to(Netlink& route, const Address& peer);
// As "02:00:00:00:00:01". Empty if the kernel does not know it yet.
std::string neighbour_address(Netlink& route, const Way& way);

struct VethEnd {
  int index = 0;
  std::string name;
  int namespace_fd = -1;
  bool segmentation_offload = true;
  uint32_t queues = 1;
  uint32_t mtu = 1500;
};

// Both ends get the same Ethernet address, which add_gateway() relies on.
void add_veth(Netlink& route, const VethEnd& one, const VethEnd& other);
void set_up(Netlink& route, int ifindex);
// The device sends no ARP, neighbour discovery or multicast reports of its own.
void silence(Netlink& route, int ifindex);
void add_address(Netlink& route, int ifindex, const Address& address);
// Makes the far end of a veth a known neighbour, so that no ARP or discovery is sent.
void add_gateway(Netlink& route, int ifindex, int family);

struct Route {
  Address to;
  int length = 0;
  std::vector<int> devices;  // more than one is ECMP
  uint32_t initcwnd = 0, rto_min_ms = 0;
  bool quickack = false;
};

// A route through the gateways of its devices.
void add_route(Netlink& route, const Route& entry);

// 0 if the device does not say.
double link_speed_mbps(const std::string& device);
// `command` is one of ethtool's single-value ones, such as ETHTOOL_GTSO. Returns its value, or -1.
int ethtool(const std::string& device, uint32_t command, uint32_t value = 0);

}  // namespace shortq
