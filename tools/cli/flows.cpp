#include <linux/netlink.h>

#include "cli/commands.h"
#include "control/flow_state.h"
#include "control/sockets.h"
#include "host/bpf/algorithms.h"
#include "util/json.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::flows_cli {
namespace {

struct {
  bool json = false, watch = false;
  std::string interval = "1s";
} options;

Json live_flows() {
  Netlink diag(NETLINK_SOCK_DIAG);
  // This comes first, since it gives the sockets the cookies by which BPF's states are found.
  const std::vector<SocketInfo> sockets = list_sockets(diag);
  const std::map<uint64_t, shortq_flow_info> bpf = bpf_flow_states();
  Json flows = Json::array();
  for (const SocketInfo& socket : sockets) {
    if (socket.listening || socket.cc.empty()) continue;
    const auto info = bpf.contains(socket.cookie) ? bpf.at(socket.cookie)
                                                  : from_bytes<shortq_flow_info>(socket.state);
    flows.push_back({{"local", format_endpoint(socket.local, socket.local_port)},
                     {"peer", format_endpoint(socket.peer, socket.peer_port)},
                     {"cc", socket.cc},
                     {"window", socket.tcp.tcpi_snd_cwnd},
                     {"rtt_us", socket.tcp.tcpi_rtt},
                     {"bytes_acked", socket.tcp.tcpi_bytes_acked},
                     {"state", named_state(info)}});
  }
  return flows;
}

std::string table_of(const Json& flows) {
  std::vector<std::vector<std::string>> rows = {
      {"local", "peer", "algorithm", "window", "rtt_us", "state"}};
  for (const Json& flow : flows) {
    std::string state;
    for (const auto& [name, value] : flow["state"].items())
      state += fmt::format("{}={} ", name,
                           value.is_string() ? value.get<std::string>() : format_figure(value));
    rows.push_back({flow["local"], flow["peer"], flow["cc"], flow["window"].dump(),
                    flow["rtt_us"].dump(), state});
  }
  return format_table(rows, rows[0].size());
}

int flows() {
  const Nanos interval = parse_time(options.interval);
  if (interval == 0) throw InputError("--interval must be more than 0");
  catch_interrupts();
  while (!was_interrupted()) {
    const Json now = live_flows();
    const bool redraw = options.watch && !options.json && isatty(STDOUT_FILENO) != 0;
    write_all(STDOUT_FILENO, !options.json   ? (redraw ? "\033[H\033[J" : "") + table_of(now)
                             : options.watch ? now.dump() + "\n"
                                             : pretty(now));
    if (!options.watch) break;
    pause_for(interval);
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("flows", "Show each connection's live algorithm and state")
      .flag("--json", options.json, "Print JSON; with --watch, one line each time")
      .flag("--watch", options.watch, "Repeat until Ctrl-C")
      .text("--interval", options.interval, "The time between two showings")
      .action(flows);
}

}  // namespace shortq::flows_cli
