#include "cli/commands.h"
#include "control/namespace.h"
#include "host/metrics/live_flows.h"
#include "util/json.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::flows_cli {
namespace {

struct {
  bool json = false, watch = false, all_namespaces = false;
  std::string interval = "1s";
} options;

// `space` is empty unless all namespaces are shown.
void add_flows(Json& flows, const std::string& space) {
  for (const auto& [socket, state] : live_flows()) {
    flows.push_back({{"local", format_endpoint(socket.local, socket.local_port)},
                     {"peer", format_endpoint(socket.peer, socket.peer_port)},
                     {"cc", socket.cc},
                     {"window", socket.tcp.tcpi_snd_cwnd},
                     {"rtt_us", socket.tcp.tcpi_rtt},
                     {"bytes_acked", socket.tcp.tcpi_bytes_acked},
                     {"state", state}});
    if (!space.empty()) flows.back()["netns"] = space;
  }
}

Json flows_now() {
  Json flows = Json::array();
  if (options.all_namespaces) {
    for_each_namespace([&](const std::string& space) { add_flows(flows, space); });
  } else {
    add_flows(flows, "");
  }
  return flows;
}

std::string table_of(const Json& flows) {
  std::vector<std::vector<std::string>> rows = {
      {"local", "peer", "algorithm", "window", "rtt_us", "state"}};
  if (options.all_namespaces) rows[0].insert(rows[0].begin(), "netns");
  for (const Json& flow : flows) {
    std::string state;
    for (const auto& [name, value] : flow.at("state").items())
      state += fmt::format("{}={} ", name,
                           value.is_string() ? value.get<std::string>() : format_figure(value));
    rows.push_back({flow.at("local"), flow.at("peer"), flow.at("cc"), flow.at("window").dump(),
                    flow.at("rtt_us").dump(), state});
    if (options.all_namespaces) rows.back().insert(rows.back().begin(), flow.at("netns"));
  }
  return format_table(rows, rows[0].size());
}

int flows() {
  const Nanos interval = parse_time(options.interval);
  if (interval == 0) throw InputError("--interval must be more than 0");
  catch_interrupts();
  while (!was_interrupted()) {
    const Json now = flows_now();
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
      .flag("--all-namespaces", options.all_namespaces, "Those of containers too; it needs root")
      .flag("--watch", options.watch, "Repeat until Ctrl-C")
      .text("--interval", options.interval, "The time between two showings")
      .action(flows);
}

}  // namespace shortq::flows_cli
