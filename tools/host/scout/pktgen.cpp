#include "host/scout/pktgen.h"

#include <linux/netlink.h>
#include <linux/pkt_sched.h>

#include <future>
#include <random>

#include "control/core.h"
#include "control/routes.h"
#include "util/process.h"
#include "util/text.h"
#include "util/undo.h"

namespace shortq {
namespace {

const fs::path kPktgen = "/proc/net/pktgen";

// pktgen reports a refusal in the file, and not always in the write's result.
void command(const std::string& file, const std::string& text) {
  write_file(kPktgen / file, text + "\n");
  const std::string result = last_lines(read_file(kPktgen / file), 1);
  if (result.find("OK") == std::string::npos)
    throw RunError("pktgen refused '{}': {}", text, result);
}

// pktgen writes its own Ethernet header, so the kernel must have met the next hop.
std::string next_hop_address(Netlink& route, const RouteToPeer& way, const Address& peer) {
  const Fd knock(checked(socket(peer.family(), SOCK_DGRAM | SOCK_CLOEXEC, 0), "socket"));
  const Endpoint discard(peer, 9);
  for (int tries = 0; tries < 100; ++tries) {
    if (std::string found = neighbour_address(route, way); !found.empty()) return found;
    if (tries % 25 == 0) sendto(knock.get(), "", 0, 0, discard.get(), discard.size());
    pause_for(20 * kMillisecond);
  }
  throw RunError("{} does not answer on {}", way.next_hop.text(), way.device.name);
}

std::string add_stream(Core& core, const Address& peer, size_t number, Nanos interval,
                       Nanos duration) {
  Netlink route(NETLINK_ROUTE);
  const RouteToPeer way = route_to(route, peer);
  std::string stream = fmt::format("{}@shortq{}", way.device.name, number);
  const uint64_t source_port = core.parameter("scout.pktgen_port").value;
  const uint64_t port = core.parameter("scout.port").value;
  const std::string traffic_class = fmt::format("{:02x}", core.parameter("scout.dscp").value << 2);
  std::vector<std::string> settings = {
      // Through the qdisc, where a Scout must wait for this host's own data too.
      "xmit_mode queue_xmit",
      "flag UDPCSUM",
      fmt::format("skb_priority {}", TC_PRIO_BULK),
      fmt::format("count {}", (duration + interval - 1) / interval),
      fmt::format("delay {}", interval),
      "dst_mac " + next_hop_address(route, way, peer),
      fmt::format("udp_src_min {}", source_port),
      fmt::format("udp_src_max {}", source_port),
      fmt::format("udp_dst_min {}", port),
      fmt::format("udp_dst_max {}", port)};
  if (peer.is_v4()) {
    settings.insert(settings.end(), {"pkt_size 60", "tos " + traffic_class, "dst " + peer.text(),
                                     "src_min " + way.local.text(), "src_max " + way.local.text()});
  } else {
    settings.insert(settings.end(), {"pkt_size 78", "traffic_class " + traffic_class,
                                     "dst6 " + peer.text(), "src6 " + way.local.text()});
  }
  command("kpktgend_0", "add_device " + stream);
  for (const std::string& setting : settings) command(stream, setting);
  return stream;
}

int64_t packets_sent(const std::string& stream) {
  const std::vector<std::string> report = words(read_file(kPktgen / stream));
  const auto label = std::find(report.begin(), report.end(), "pkts-sofar:");
  return label == report.end() ? 0 : std::stoll(label[1]);
}

}  // namespace

int64_t generate_with_pktgen(const std::vector<Address>& peers, Nanos interval, Nanos duration) {
  if (!fs::exists(kPktgen)) run_command({"modprobe", "pktgen"});
  for (const std::string& line : split(read_file(kPktgen / "kpktgend_0"), '\n')) {
    if (words(line).size() > 1 && !line.starts_with("Result")) {
      throw RunError("pktgen is in use ({}); 'echo rem_device_all > {}' frees it", line,
                     (kPktgen / "kpktgend_0").string());
    }
  }
  Core core;
  Undo undo;
  // pktgen's Scouts have no nonce, so an unguessable source port stands in for one.
  const std::string secret = std::to_string(1024 + std::random_device()() % 64000);
  for (const auto& [key, value] : {std::pair<std::string, std::string>{"scout.pktgen_port", secret},
                                   {"scout.format", "pktgen"}}) {
    Item item = core.parameter(key);
    undo.add([&core, item] { core.store(item); });
    item.assign(value);
    core.store(item);
  }
  undo.add([] { command("kpktgend_0", "rem_device_all"); });
  std::vector<std::string> streams;
  streams.reserve(peers.size());
  for (const Address& peer : peers)
    streams.push_back(add_stream(core, peer, streams.size(), interval, duration));

  // The write returns when the streams have ended.
  auto running = std::async(std::launch::async, [] { write_file(kPktgen / "pgctrl", "start\n"); });
  while (running.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    if (was_interrupted()) write_file(kPktgen / "pgctrl", "stop\n");
  }
  running.get();
  int64_t sent = 0;
  for (const std::string& stream : streams) sent += packets_sent(stream);
  return sent;
}

}  // namespace shortq
