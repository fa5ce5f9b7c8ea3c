#include "experiment/traffic/iperf3.h"

#include <linux/netlink.h>

#include <algorithm>

#include "experiment/plan/topology.h"
#include "experiment/traffic/dscp_rules.h"
#include "experiment/traffic/player.h"
#include "util/text.h"

namespace shortq {
namespace {

// Servers take the ports from here on, in the order of the schedule.
constexpr int kFirstPort = 8000;
// The data connection's own port lies this far above its server's.
constexpr int kDataPortOffset = 2000;
// What the client writes on the data connection ahead of the data.
constexpr int64_t kCookieBytes = 37;
// The most that iperf3 writes at a time by default. It never writes less than a whole block.
constexpr int64_t kBlockBytes = 128 << 10;
constexpr std::string_view kVersionPrefix = "\"iperf 3.";

int client_host(const Flow& flow) {
  return flow.size > 0 ? flow.to : flow.from;
}

int server_host(const Flow& flow) {
  return flow.size > 0 ? flow.from : flow.to;
}

// The first value of `key` after `section`, without its quotes.
std::string value_after(std::string_view output, std::string_view section, std::string_view key) {
  const size_t at = output.find(fmt::format("\"{}\":", key), output.find(section));
  if (at == std::string_view::npos) throw RunError("iperf3's result has no {}", key);
  const std::vector<std::string> parts = words(output.substr(at, 100), " \t\n\":,}");
  return parts.size() > 1 ? parts[1] : "";
}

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

Iperf3Result iperf3_result(std::string_view output) {
  const std::optional<double> time = to_number(value_after(output, "\"sum_received\"", "seconds"));
  if (!time) throw RunError("iperf3's result has no time");
  const size_t version = output.find(kVersionPrefix);
  const std::string minor(
      version == std::string_view::npos ? "" : output.substr(version + kVersionPrefix.size(), 2));
  return {static_cast<Nanos>(*time * kSecond),
          value_after(output, "\"sum_received\"", "sender_tcp_congestion"), to_number(minor) >= 16};
}

std::vector<shortq_rule> iperf3_rules(const Plan& plan) {
  const auto wants_rule = [](const Traffic& traffic) {
    return traffic.is<kinds::Iperf3>() && (traffic.deadline || traffic.weight > 0);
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
    if (traffic.is<kinds::Iperf3>()) ++port;
  }
  return rules;
}

Iperf3::Iperf3(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop,
               Meter& meter)
    : plan_(plan), schedule_(schedule), hosts_(hosts), loop_(loop), meter_(meter) {
  for (int number = 0; number < std::ssize(schedule.flows); ++number) {
    const Flow& flow = schedule.flows[number];
    if (!plan.traffic[flow.group].is<kinds::Iperf3>()) continue;
    Pair& pair = pairs_.emplace_back(
        Pair{.flow = number, .port = kFirstPort + static_cast<int>(pairs_.size())});
    if (hosts.is_local(server_host(flow))) start_server(pair);
    if (!hosts.is_local(client_host(flow))) continue;
    loop.at(flow.start, [this, &pair] { start_client(pair); });
    if (stops_early(plan, flow)) {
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
  const int host = server_host(schedule_.flows[pair.flow]);
  const Fd output = memory_file();
  hosts_.enter(host);
  // --tos reaches the server only in some versions.
  if (const int dscp = plan_.traffic[schedule_.flows[pair.flow].group].dscp; dscp > 0) {
    const int ip = hosts_.address(host).is_v4() ? 4 : 6;
    const std::string rule =
        fmt::format("OUTPUT -p tcp --sport {} -j DSCP --set-dscp {}", pair.port, dscp);
    change_mangling(ip, {"-A " + rule});
    undo_.add([this, host, ip, rule] {
      hosts_.enter(host);
      change_mangling(ip, {"-D " + rule});
    });
  }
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
  throw RunError("iperf3 on {} does not listen: {}", plan_.network.host_name(host),
                 last_lines(contents(output), 3));
}

void Iperf3::start_client(Pair& pair) {
  const Flow& flow = schedule_.flows[pair.flow];
  const Traffic& traffic = plan_.traffic[flow.group];
  // From 3.16 on, a client sees that it has all its bytes only at the end of an interval.
  std::vector<std::string> argv = {"iperf3",       "--json",
                                   "--interval",   flow.size > 0 ? "0.1" : "0",
                                   "--client",     hosts_.address(server_host(flow)).text(),
                                   "--port",       std::to_string(pair.port),
                                   "--cport",      std::to_string(pair.port + kDataPortOffset),
                                   "--congestion", plan_.algorithm_of(traffic, flow.from).value};
  if (traffic.dscp > 0) argv.insert(argv.end(), {"--tos", std::to_string(traffic.dscp << 2)});
  if (flow.size > 0) {
    const int64_t blocks = (flow.size + kBlockBytes - 1) / kBlockBytes;
    argv.insert(argv.end(), {"--reverse", "--bytes", std::to_string(flow.size), "--length",
                             std::to_string((flow.size + blocks - 1) / blocks)});
  } else {
    argv.insert(argv.end(),
                {"--time", std::to_string((plan_.duration + plan_.drain) / kSecond + 2)});
  }
  pair.output = memory_file();
  hosts_.enter(client_host(flow));
  pair.client = std::make_unique<Process>(
      Launch{.argv = argv, .out = pair.output.get(), .err = pair.output.get()});
  meter_.started(pair.flow, loop_.now());
}

// iperf3 times a test from when the client hears that it has begun. A flow on a new connection
// also pays for a handshake and for its first packet's way, so those three trips are added.
void Iperf3::collect(Pair& pair) {
  const std::optional<int> status = pair.client ? pair.client->wait(0) : std::nullopt;
  if (!status) return;
  pair.client.reset();
  const Flow& flow = schedule_.flows[pair.flow];
  const std::string output = contents(pair.output);
  if (const std::string failure = iperf3_failure(output, *status); !failure.empty()) {
    throw RunError("iperf3 from {} to {}: {}", plan_.network.host_name(flow.from),
                   plan_.network.host_name(flow.to), failure);
  }
  if (flow.size == 0) return;
  const Iperf3Result result = iperf3_result(output);
  Nanos one_way = 0;
  const std::vector<Hops> paths = Topology(plan_.network).best_paths(flow.from, flow.to);
  for (const Hop& hop : paths[0]) one_way += hop.delay;
  has_coarse_times_ = has_coarse_times_ || result.is_coarse;
  note_algorithm(pair, result.sender_algorithm);
  meter_.delivered(pair.flow, flow.size);
  meter_.finished(pair.flow, result.receiving + 3 * one_way);
}

void Iperf3::collect_finished() {
  for (Pair& pair : pairs_) collect(pair);
}

std::optional<SocketInfo> Iperf3::data_socket(const Pair& pair, int host) const {
  if (!hosts_.is_local(host)) return std::nullopt;
  const std::pair ports(pair.port, pair.port + kDataPortOffset);
  for (const SocketInfo& socket : sockets_of(host)) {
    if (ports == std::pair<int, int>(std::minmax(socket.local_port, socket.peer_port)))
      return socket;
  }
  return std::nullopt;
}

void Iperf3::note_algorithm(Pair& pair, const std::string& name) {
  if (pair.algorithm.empty()) meter_.first_algorithm(schedule_.flows[pair.flow].group, name);
  pair.algorithm = name;
}

void Iperf3::sample_sender(Pair& pair) {
  const std::optional<SocketInfo> socket = data_socket(pair, schedule_.flows[pair.flow].from);
  // It chooses the algorithm after the handshake, so wait for data.
  if (!socket || socket->tcp.tcpi_bytes_sent <= kCookieBytes) return;
  note_algorithm(pair, socket->cc);
  meter_.sender(pair.flow, socket->tcp.tcpi_snd_cwnd, socket->tcp.tcpi_rtt);
}

void Iperf3::sample_receiver(Pair& pair) {
  const Flow& flow = schedule_.flows[pair.flow];
  if (const std::optional<SocketInfo> socket = data_socket(pair, flow.to)) {
    const auto received = static_cast<int64_t>(socket->tcp.tcpi_bytes_received);
    meter_.delivered(pair.flow, received - (flow.size > 0 ? 0 : kCookieBytes));
  }
}

void Iperf3::sample() {
  for (Pair& pair : pairs_) sample_receiver(pair);
  for (Pair& pair : pairs_) sample_sender(pair);
  collect_finished();
}

void Iperf3::end() {
  for (Pair& pair : pairs_) {
    sample_receiver(pair);
    if (pair.algorithm.empty()) continue;
    meter_.last_algorithm(schedule_.flows[pair.flow].group, pair.algorithm);
  }
}

}  // namespace shortq
