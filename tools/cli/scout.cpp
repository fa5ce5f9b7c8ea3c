#include "uapi/scout.h"

#include <array>

#include "cli/commands.h"
#include "host/scout/diagnosis.h"
#include "host/scout/iptables.h"
#include "host/scout/pktgen.h"
#include "util/error.h"
#include "util/json.h"
#include "util/process.h"

namespace shortq::scout_cli {
namespace {

struct {
  std::vector<std::string> hosts;
  PathOptions path;
  std::string interval = "100us", duration = "0s";
  int64_t port = SCOUT_DEFAULT_PORT, rate = 10000, count = 4;
  bool remove = false, json = false, watch = false;
} options;

// One line of "probe" is this many rounds.
constexpr int kRoundsPerLine = 25;
constexpr Nanos kRoundTime = 10 * kMillisecond;

std::vector<Address> peers() {
  std::vector<Address> found;
  found.reserve(options.hosts.size());
  for (const std::string& host : options.hosts) found.push_back(Address::resolve(host));
  return found;
}

int generate() {
  const Nanos interval = parse_time(options.interval);
  if (interval < kMicrosecond || interval > 100 * kMillisecond)
    throw InputError("--interval is from 1us to 100ms");
  catch_interrupts();
  fmt::print(stderr, "{} Scouts sent\n",
             generate_with_pktgen(peers(), interval, parse_time(options.duration)));
  return 0;
}

int reflect() {
  if (options.remove == !options.hosts.empty())
    throw InputError("name the senders to answer, or give --remove");
  if (!options.remove) {
    install_iptables_reflector(peers(), static_cast<int>(options.port),
                               static_cast<int>(options.rate));
  } else if (!remove_iptables_reflector()) {
    fmt::print(stderr, "there were no rules\n");
  }
  return 0;
}

void report(const Diagnosis& found, const std::vector<Round>& rounds) {
  static constexpr std::array kWords = {"unknown", "low", "ignored", "filtered"};
  const Verdict& verdict = found.verdict;
  if (!found.caveat.empty()) fmt::print(stderr, "warning: {}\n", found.caveat);
  if (options.json) {
    fmt::print(
        "{}",
        pretty({{"reflects", verdict.reflects},
                {"priority", kWords.at(verdict.priority)},
                {"base_rtt_us", verdict.reflects ? Json(1e6 * seconds(verdict.base_rtt)) : Json()},
                {"busyness", verdict.reflects ? Json(busyness(rounds, verdict.base_rtt)) : Json()},
                {"format", found.format},
                {"cause", found.cause.empty() ? Json() : Json(found.cause)},
                {"text", found.text},
                {"fix", found.fix}}));
    return;
  }
  fmt::print("format: {}\n", found.format);
  if (verdict.reflects) {
    fmt::print("reflects: yes, in {} us\npriority: {}: {}\n",
               format_figure(1e6 * seconds(verdict.base_rtt)), kWords.at(verdict.priority),
               found.text);
  } else {
    fmt::print("reflects: no: {}\n", found.text);
  }
  if (!found.cause.empty()) fmt::print("cause: {}\n", found.cause);
  if (!found.fix.empty()) fmt::print("fix: {}\n", found.fix);
}

int probe() {
  PathTest test(options.path);
  catch_interrupts();
  for (int64_t line = 0; (options.watch || line < options.count) && !was_interrupted(); ++line) {
    std::vector<Round> recent;
    for (int i = 0; i < kRoundsPerLine; ++i) {
      const Nanos start = monotonic_now();
      recent.push_back(test.round());
      pause_for(std::max<Nanos>(start + kRoundTime - monotonic_now(), 0));
    }
    const Verdict so_far = path_verdict(test.rounds(), std::nullopt);
    if (options.json || !so_far.reflects) continue;
    const double busy = busyness(recent, so_far.base_rtt);
    write_all(STDOUT_FILENO, fmt::format("busyness {:3.0f}% {}\n", 100 * busy,
                                         std::string(static_cast<size_t>(40 * busy), '#')));
  }
  clear_interrupt();
  const Diagnosis found = test.conclude();
  report(found, test.rounds());
  return found.is_fault ? 1 : 0;
}

}  // namespace

void add_to(Command& root) {
  Command command =
      root.subcommand("scout", "Test a Scout path, or run the paper's user-space Scouts");
  const std::string port = "The port of UDP Scouts";
  command
      .subcommand("probe",
                  "Say whether a path reflects Scouts and serves them last, and how busy it is")
      .text("HOST", options.path.host, "The receiver")
      .required()
      .choice("--format", options.path.format, {"tcp", "udp"},
              "The kind of Scout; by default, the kind that flows send")
      .integer("--via", options.path.via, 1, 65535,
               "Connect to this TCP port of the receiver, and send the Scouts in that connection")
      .integer("--count", options.count, 1, 1000000,
               "Lines of busyness, four a second; 4 by default")
      .flag("--watch", options.watch, "Go on until Ctrl-C")
      .integer("--dscp", options.path.dscp, 0, 63, "The Scouts' code point")
      .integer("--port", options.path.port, 1, 65534, port)
      .flag("--json", options.json, "Print the verdict as JSON")
      .action(probe);
  command.subcommand("generate", "Have pktgen send the Scouts of this host's DWTCP flows")
      .list("HOST", options.hosts, "The receivers")
      .required()
      .text("--interval", options.interval, "From one Scout to the next; about the base RTT")
      .text("--duration", options.duration, "Stop after this long; 0s is at Ctrl-C")
      .action(generate);
  command.subcommand("reflect", "Answer UDP Scouts with iptables rules, and no module")
      .list("host", options.hosts, "The senders to answer")
      .integer("--port", options.port, 1, 65534, port)
      .integer("--rate", options.rate, 1, 10000, "The most answers to each in a second")
      .flag("--remove", options.remove, "Remove the rules")
      .action(reflect);
}

}  // namespace shortq::scout_cli
