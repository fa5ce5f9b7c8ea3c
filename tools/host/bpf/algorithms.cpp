#include "host/bpf/algorithms.h"

#include <fcntl.h>

#include <linux/netlink.h>

#include <algorithm>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "control/netlink.h"
#include "control/port.h"
#include "host/bpf/filters.h"
#include "host/bpf/kernel_types.h"
#include "host/bpf/object.h"
#include "lane/params.h"
#include "skeletons/common.h"
#include "skeletons/d2tcp.h"
#include "skeletons/d2tcp_tso_segs.h"
#include "skeletons/d2tcp_tx_start.h"
#include "skeletons/dctcp_fair.h"
#include "skeletons/dctcp_fair_tso_segs.h"
#include "skeletons/dctcp_fair_tx_start.h"
#include "skeletons/lane.h"
#include "skeletons/lanes.h"
#include "skeletons/lanes_tso_segs.h"
#include "skeletons/lanes_tx_start.h"
#include "skeletons/rtcp.h"
#include "skeletons/rtcp_tso_segs.h"
#include "skeletons/rtcp_tx_start.h"
#include "tcp_d2tcp/params.h"
#include "tcp_dctcp_fair/params.h"
#include "tcp_lanes/params.h"
#include "tcp_rtcp/params.h"
#include "util/text.h"

namespace shortq {
namespace {

// Each object's pins have a directory; the shared maps lie beside them.
fs::path home_of(const std::string& name) {
  return kPinDirectory / ("bpf_" + name);
}

// The maps hold parameters and counters by their places in the tables, which a release may change.
fs::path layout_marker() {
  std::string layout;
  for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
    layout += fmt::format("{} {}:", algorithm.name, algorithm.slot * BPF_SLOT_ITEMS);
    for (const shortq_param& param : algorithm.params)
      layout += fmt::format("{} {},", param.name, param.choices != nullptr ? param.choices : "");
    for (const shortq_counter& counter : algorithm.counters) layout += counter.name;
  }
  return kPinDirectory / ("layout_" + sha256(layout).substr(0, 16));
}

void pin_link(bpf_link* link, const fs::path& path) {
  if (link == nullptr) checked(-1, "attaching " + path.filename().string());
  const int result = bpf_link__pin(link, path.c_str());
  bpf_link__destroy(link);
  checked(result, path.native());
}

// The registration lasts until the map's entry is deleted.
void register_ops(bpf_map* ops, const fs::path& home) {
  bpf_link* link = bpf_map__attach_struct_ops(ops);
  if (link == nullptr) checked(-1, "registering " + home.filename().string());
  const int result = bpf_map__pin(ops, (home / "algorithm").c_str());
  if (result == 0) bpf_link__disconnect(link);
  bpf_link__destroy(link);
  checked(result, home.native());
}

void unregister(const fs::path& home) {
  const uint32_t zero = 0;
  if (fs::exists(home / "algorithm"))
    bpf_map_delete_elem(open_pinned(home / "algorithm").get(), &zero);
  fs::remove_all(home);
}

Fd root_cgroup() {
  for (const std::string& line : split(read_file("/proc/self/mounts"), '\n')) {
    const std::vector<std::string> fields = words(line);
    if (fields.size() > 2 && fields[2] == "cgroup2") return open_file(fields[1], O_RDONLY);
  }
  throw RunError("deadlines and weights need cgroup2: mount -t cgroup2 none /sys/fs/cgroup");
}

void load_common() {
  BpfObject<common_bpf> object;
  const Fd cgroup = root_cgroup();
  make_pin_directory(home_of("reno"));
  make_pin_directory(layout_marker());
  object.load(true);
  pin_link(bpf_program__attach_cgroup(object->progs.hints, cgroup.get()),
           home_of("reno") / "hints");
  pin_link(bpf_program__attach_cgroup(object->progs.assign, cgroup.get()),
           home_of("reno") / "assign");
  register_ops(object->maps.algorithm, home_of("reno"));
}

void write_defaults(const BpfAlgorithm& algorithm, const bpf_map* params) {
  uint32_t index = algorithm.slot * BPF_SLOT_ITEMS;
  for (const shortq_param& param : algorithm.params)
    write_entry(bpf_map__fd(params), index++, &param.def);
}

void load_lane(const BpfAlgorithm& lane) {
  BpfObject<lane_bpf> object;
  make_pin_directory(home_of(lane.name));
  object.load(true);
  write_defaults(lane, object->maps.params);
  checked(bpf_program__pin(object->progs.mark, (home_of(lane.name) / "filter").c_str()),
          "pinning bpf_lane");
}

// The qdisc "ingress" has the place of clsact, and would take the filter for one of its own.
void attach_lane() {
  const Fd program = open_pinned(home_of("lane") / "filter");
  Netlink route(NETLINK_ROUTE);
  const std::vector<Qdisc> qdiscs = list_qdiscs(route);
  for (const Device& device : list_devices(route)) {
    const bool has_ingress = std::ranges::any_of(qdiscs, [&](const Qdisc& qdisc) {
      return qdisc.ifindex == device.index && qdisc.kind == "ingress";
    });
    if (has_ingress) {
      fmt::print(stderr, "warning: {} gets no express lane until its qdisc ingress is clsact\n",
                 device.name);
    } else if (device.name != "lo") {
      attach_filter(device, Direction::kOut, program.get());
    }
  }
}

// Its filters in other namespaces stay, and do nothing once it is off.
void detach_lane() {
  const uint64_t off = SERVICE_OFF;
  write_entry(open_pinned(kPinDirectory / "params").get(),
              BPF_SLOT_LANE * BPF_SLOT_ITEMS + SERVICE_P_ENABLED, &off);
  detach_filters(Direction::kOut);
}

template <typename Skeleton>
void load_object(const BpfAlgorithm& algorithm) {
  BpfObject<Skeleton> object;
  const fs::path home = home_of(algorithm.name);
  make_pin_directory(home);
  object.load(true);
  write_defaults(algorithm, object->maps.params);
  pin_link(bpf_program__attach_iter(object->progs.flows, nullptr), home / "flows");
  register_ops(object->maps.algorithm, home);
}

template <typename Oldest, typename WithTxStart, typename WithTsoSegs>
void load_for_this_kernel(const BpfAlgorithm& algorithm) {
  if (kernel_types().has_tso_segs_callback) return load_object<WithTsoSegs>(algorithm);
  if (kernel_types().has_tx_start_callback) return load_object<WithTxStart>(algorithm);
  load_object<Oldest>(algorithm);
}

}  // namespace

bool BpfAlgorithm::loaded() const {
  std::error_code forbidden;
  return fs::exists(home_of(name) / (is_lane() ? "filter" : "algorithm"), forbidden);
}

const std::vector<BpfAlgorithm>& bpf_algorithms() {
  static const std::vector<BpfAlgorithm> all = {
      {"d2tcp", BPF_SLOT_D2TCP, d2tcp_params, d2tcp_counters,
       load_for_this_kernel<d2tcp_bpf, d2tcp_tx_start_bpf, d2tcp_tso_segs_bpf>},
      {"rtcp", BPF_SLOT_RTCP, rtcp_params, rtcp_counters,
       load_for_this_kernel<rtcp_bpf, rtcp_tx_start_bpf, rtcp_tso_segs_bpf>},
      {"dctcp_fair", BPF_SLOT_DCTCP_FAIR, dctcp_fair_params, dctcp_fair_counters,
       load_for_this_kernel<dctcp_fair_bpf, dctcp_fair_tx_start_bpf, dctcp_fair_tso_segs_bpf>},
      {"lanes", BPF_SLOT_LANES, lanes_params, lanes_counters,
       load_for_this_kernel<lanes_bpf, lanes_tx_start_bpf, lanes_tso_segs_bpf>},
      {"lane", BPF_SLOT_LANE, lane_params, lane_counters, load_lane}};
  return all;
}

bool any_bpf_algorithm_loaded() {
  return access(kPinDirectory.c_str(), F_OK) == 0 &&
         std::ranges::any_of(bpf_algorithms(), &BpfAlgorithm::loaded);
}

void check_bpf_is_current() {
  std::error_code forbidden;
  if (any_bpf_algorithm_loaded() && !fs::exists(layout_marker(), forbidden)) {
    throw RunError(
        "the BPF algorithms that are loaded are another release's; "
        "run 'shortq bpf unload', and load them again");
  }
}

void load_bpf_algorithm(const BpfAlgorithm& algorithm) {
  check_bpf_usable();
  check_bpf_is_current();
  if (algorithm.name == "lanes")
    load_bpf_algorithm(*std::ranges::find_if(bpf_algorithms(), &BpfAlgorithm::is_lane));
  if (!algorithm.loaded()) {
    try {
      if (!fs::exists(home_of("reno") / "algorithm")) load_common();
      algorithm.load(algorithm);
    } catch (const RunError&) {
      unload_bpf_algorithm(algorithm);
      throw;
    }
  }
  if (algorithm.is_lane()) attach_lane();
}

void unload_bpf_algorithm(const BpfAlgorithm& algorithm) {
  if (algorithm.is_lane() && algorithm.loaded()) detach_lane();
  unregister(home_of(algorithm.name));
  if (any_bpf_algorithm_loaded()) return;
  unregister(home_of("reno"));
  std::error_code absent;
  for (const fs::directory_entry& pin : fs::directory_iterator(kPinDirectory, absent))
    fs::remove_all(pin);
}

std::map<uint64_t, shortq_flow_info> bpf_flow_states() {
  std::map<uint64_t, shortq_flow_info> states;
  for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
    const std::string bytes = read_if_present(home_of(algorithm.name) / "flows");
    for (size_t at = 0; at + sizeof(bpf_flow) <= bytes.size(); at += sizeof(bpf_flow)) {
      const auto flow = from_bytes<bpf_flow>(std::string_view(bytes).substr(at));
      states[flow.cookie] = flow.state;
    }
  }
  return states;
}

}  // namespace shortq
