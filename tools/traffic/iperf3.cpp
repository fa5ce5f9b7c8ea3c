#include "traffic/iperf3.h"

#include <linux/netlink.h>

#include <algorithm>

#include "util/text.h"

namespace shortq {
namespace {

// Servers take the ports from here on, in the order of the schedule.
constexpr int kFirstPort = 8000;
constexpr size_t kMaxPairs = 1000;
// The data connection's own port lies this far above its server's.
constexpr int kDataPortOffset = 2000;
// What the client writes on the data connection ahead of the data.
constexpr int64_t kCookieBytes = 37;

}  // namespace

// iperf3's JSON may be doubled, preceded by warnings or hold -nan, and its status may be 0 after a
// failure. So this looks for the two things that matter, and parses none of the rest.
std::string iperf3_failure(std::string_view output, int status) {
  for (const std::string& line : split(output, '\n')) {
    const size_t key = line.find("\"error\":");
    if (key != std::string::npos) {
      const std::vector<std::string> parts = split(line.substr(key), '"');
      return parts.size() > 3 ? parts[3] : line;
    }
  }
  if (status == 0 && output.find("\"sum_sent\"") != std::string_view::npos) return "";
  return fmt::format("it ended with status {} and no result: {}", status, last_lines(output, 3));
}

std::vector<shortq_rule> iperf3_rules(const Plan& plan) {
  const auto wants_rule = [](const Traffic& traffic) {
    return traffic.kind == Traffic::kIperf3 && (traffic.deadline || traffic.weight > 0);
  };
  if (std::none_of(plan.traffic.begin(), plan.traffic.end(), wants_rule)) return {};
  std::vector<shortq_rule> rules;
  uint16_t port = kFirstPort;
  for (const Flow& flow : Schedule(plan).flows) {
    const Traffic& traffic = plan.traffic[flow.group];
    if (wants_rule(traffic)) {
      rules.push_back({.port_low = port,
                       .port_high = port,
                       .weight = static_cast<uint32_t>(traffic.weight * SHORTQ_WEIGHT_UNIT),
                       .deadline_ns = static_cast<uint64_t>(flow.deadline),
                       .bytes = static_cast<uint64_t>(flow.deadline > 0 ? flow.size : 0)});
    }
    if (traffic.kind == Traffic::kIperf3) ++port;
  }
  return rules;
}

Iperf3::Iperf3(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop,
               Meter& meter)
    : plan_(plan), schedule_(schedule), hosts_(hosts), loop_(loop), meter_(meter) {
  for (int number = 0; number < std::ssize(schedule.flows); ++number) {
    const Flow& flow = schedule.flows[number];
    if (plan.traffic[flow.group].kind != Traffic::kIperf3) continue;
    if (pairs_.size() == kMaxPairs) throw InputError("the limit is {} iperf3 flows", kMaxPairs);
    Pair& pair = pairs_.emplace_back(
        Pair{.flow = number, .port = kFirstPort + static_cast<int>(pairs_.size())});
    if (hosts.is_local(flow.to)) start_server(pair);
    if (!hosts.is_local(flow.from)) continue;
    loop.at(flow.start, [this, &pair] { start_client(pair); });
    if (flow.size == 0 && flow.stop < plan.duration) {
      loop.at(flow.stop, [&pair] { pair.client.reset(); });
    }
  }
}

std::vector<SocketInfo> Iperf3::sockets_of(int host) const {
  hosts_.enter(host);
  Netlink diag(NETLINK_SOCK_DIAG);
  return list_sockets(diag);
}

// A connection to see whether it listens would be taken for its one client.
void Iperf3::start_server(Pair& pair) {
  const int host = schedule_.flows[pair.flow].to;
  const Fd output = memory_file();
  hosts_.enter(host);
  pair.server =
      std::make_unique<Process>(Launch{.argv = {"iperf3", "--server", "--one-off", "--interval",
                                                "0", "--port", std::to_string(pair.port)},
                                       .out = output.get(),
                                       .err = output.get()});
  for (int tries = 0; tries < 1000 && !pair.server->wait(10 * kMillisecond); ++tries) {
    for (const SocketInfo& socket : sockets_of(host)) {
      if (socket.listening && socket.local_port == pair.port) return;
    }
  }
  throw RunError("iperf3 on h{} does not listen: {}", host, last_lines(contents(output), 3));
}

void Iperf3::start_client(Pair& pair) {
  const Flow& flow = schedule_.flows[pair.flow];
  pair.output = memory_file();
  hosts_.enter(flow.from);
  pair.client = std::make_unique<Process>(
      Launch{.argv = {"iperf3", "--json", "--interval", "0", "--client",
                      hosts_.address(flow.to).text(), "--port", std::to_string(pair.port),
                      "--cport", std::to_string(pair.port + kDataPortOffset), "--congestion",
                      plan_.traffic[flow.group].cc.value, flow.size > 0 ? "--bytes" : "--time",
                      std::to_string(flow.size > 0 ? flow.size
                                                   : (plan_.duration + plan_.drain) / kSecond + 2)},
             .out = pair.output.get(),
             .err = pair.output.get()});
  meter_.started(pair.flow, loop_.now());
}

void Iperf3::sample_sender(Pair& pair) {
  const Flow& flow = schedule_.flows[pair.flow];
  if (const std::optional<int> status = pair.client->wait(0)) {
    const std::string failure = iperf3_failure(contents(pair.output), *status);
    if (!failure.empty()) throw RunError("iperf3 from h{} to h{}: {}", flow.from, flow.to, failure);
    pair.client.reset();
    // Its end is known only to the sample, and that to the nearest interval.
    meter_.finished(pair.flow, loop_.now() - flow.start);
    return;
  }
  for (const SocketInfo& socket : sockets_of(flow.from)) {
    // It chooses the algorithm after the handshake, so wait for data.
    if (socket.local_port != pair.port + kDataPortOffset ||
        socket.tcp.tcpi_bytes_sent <= kCookieBytes) {
      continue;
    }
    if (pair.algorithm.empty()) meter_.first_algorithm(flow.group, socket.cc);
    pair.algorithm = socket.cc;
    meter_.sender(pair.flow, socket.tcp);
  }
}

void Iperf3::sample_receiver(Pair& pair) {
  const Flow& flow = schedule_.flows[pair.flow];
  for (const SocketInfo& socket : sockets_of(flow.to)) {
    if (socket.local_port == pair.port && socket.peer_port == pair.port + kDataPortOffset) {
      meter_.delivered(pair.flow,
                       static_cast<int64_t>(socket.tcp.tcpi_bytes_received) - kCookieBytes);
    }
  }
  if (pair.server->wait(0) == 0 && flow.size > 0) meter_.delivered(pair.flow, flow.size);
}

void Iperf3::sample() {
  for (Pair& pair : pairs_) {
    if (pair.client) sample_sender(pair);
    if (pair.server) sample_receiver(pair);
  }
}

void Iperf3::note_algorithms() {
  for (const Pair& pair : pairs_) {
    if (pair.algorithm.empty()) continue;
    meter_.last_algorithm(schedule_.flows[pair.flow].group, pair.algorithm);
  }
}

}  // namespace shortq
