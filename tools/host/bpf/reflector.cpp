#include "host/bpf/reflector.h"

#include <linux/netlink.h>

#include <array>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "control/links.h"
#include "host/bpf/object.h"
#include "scout/limit.h"
#include "scout/private.h"
#include "skeletons/reflector.h"
#include "util/units.h"

namespace shortq {
namespace {

// The filter's handle and priority, by which we know it again. It holds the program and its maps.
constexpr uint32_t kFilter = 0x5c;

bpf_tc_hook ingress_of(const Device& device) {
  return {.sz = sizeof(bpf_tc_hook), .ifindex = device.index, .attach_point = BPF_TC_INGRESS};
}

bpf_tc_opts our_filter() {
  return {.sz = sizeof(bpf_tc_opts), .handle = kFilter, .priority = kFilter};
}

void add_prefix(int map, const shortq_prefix& prefix) {
  bpf_prefix key{.len = prefix.len};
  std::memcpy(key.addr, prefix.addr, sizeof key.addr);
  const uint8_t present = 1;
  checked(bpf_map_update_elem(map, &key, &present, BPF_ANY), "storing a prefix");
}

std::vector<shortq_prefix> local_prefixes() {
  std::vector<shortq_prefix> prefixes = own_prefixes();
  std::ranges::copy(scout_private_prefixes, std::back_inserter(prefixes));
  return prefixes;
}

// The devices that have the filter, with its program's id.
std::vector<std::pair<Device, uint32_t>> attachments() {
  libbpf_set_print(nullptr);
  Netlink route(NETLINK_ROUTE);
  std::vector<std::pair<Device, uint32_t>> found;
  for (const Device& device : list_devices(route)) {
    const bpf_tc_hook hook = ingress_of(device);
    bpf_tc_opts filter = our_filter();
    if (bpf_tc_query(&hook, &filter) == 0) found.emplace_back(device, filter.prog_id);
  }
  return found;
}

bpf_reflector state_of(uint32_t program_id) {
  const Fd program(
      checked(bpf_prog_get_fd_by_id(program_id), "the reflector's counters need root"));
  std::array<uint32_t, 8> ids{};
  bpf_prog_info info{.nr_map_ids = ids.size(), .map_ids = reinterpret_cast<uintptr_t>(ids.data())};
  uint32_t size = sizeof info;
  checked(bpf_obj_get_info_by_fd(program.get(), &info, &size), "reading the reflector");
  bpf_reflector state{};
  for (uint32_t i = 0; i < std::min<size_t>(info.nr_map_ids, ids.size()); ++i) {
    const Fd map(bpf_map_get_fd_by_id(ids[i]));
    bpf_map_info about{};
    size = sizeof about;
    bpf_obj_get_info_by_fd(map.get(), &about, &size);
    if (std::string_view(about.name) == "reflector") read_entry(map.get(), 0, &state);
  }
  return state;
}

}  // namespace

void attach_reflector(const ReflectorOptions& options) {
  Netlink route(NETLINK_ROUTE);
  std::vector<Device> devices;
  devices.reserve(options.devices.size());
  for (const std::string& name : options.devices) devices.push_back(find_device(route, name));

  BpfObject<reflector_bpf> object;
  object.load(false);
  const auto cost = static_cast<uint64_t>(kSecond / options.rate);
  const bpf_reflector state{.cost_ns = cost,
                            .burst_ns = cost * std::min<int64_t>(options.rate, SCOUT_BURST),
                            .port = static_cast<uint32_t>(options.port)};
  write_entry(bpf_map__fd(object->maps.reflector), 0, &state);
  for (const Address& address : own_addresses())
    add_prefix(bpf_map__fd(object->maps.ours), parse_prefix(address.text()));
  for (const shortq_prefix& prefix : options.allowed.empty() ? local_prefixes() : options.allowed)
    add_prefix(bpf_map__fd(object->maps.allowed), prefix);

  detach_reflector();
  for (const Device& device : devices) {
    bpf_tc_hook hook = ingress_of(device);
    bpf_tc_opts filter = our_filter();
    filter.prog_fd = bpf_program__fd(object->progs.reflect);
    bpf_tc_hook_create(&hook);  // fails if the device has its clsact qdisc already
    checked(bpf_tc_attach(&hook, &filter), "attaching the reflector to " + device.name);
  }
}

void detach_reflector() {
  for (const auto& [device, program] : attachments()) {
    const bpf_tc_hook hook = ingress_of(device);
    const bpf_tc_opts filter = our_filter();
    checked(bpf_tc_detach(&hook, &filter), "detaching the reflector from " + device.name);
  }
}

std::optional<ReflectorStatus> reflector_status() {
  const auto found = attachments();
  if (found.empty()) return std::nullopt;
  ReflectorStatus status{.state = state_of(found[0].second)};
  for (const auto& [device, program] : found) status.devices.push_back(device.name);
  return status;
}

}  // namespace shortq
