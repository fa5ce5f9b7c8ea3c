#include "uapi/scout.h"

#include <array>

#include "cli/command.h"
#include "scout/iptables.h"
#include "scout/pktgen.h"
#include "scout/probe.h"
#include "util/error.h"
#include "util/json.h"
#include "util/process.h"

namespace shortq::scout_cli {
namespace {

struct {
  std::vector<std::string> hosts;
  std::string host, interval = "100us", duration = "0s";
  int64_t port = SCOUT_DEFAULT_PORT, dscp = SCOUT_DEFAULT_DSCP, rate = 10000, count = 4;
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

int report(const Verdict& verdict, const std::vector<Round>& rounds) {
  static constexpr std::array kWords = {"unknown", "low", "ignored", "filtered"};
  static constexpr std::array kAdvice = {
      "no port on the path had a queue; probe again while traffic fills it",
      "normal packets overtake Scouts, as they should",
      "Scouts wait in the same queue as data; run 'shortq switch apply' on the switch",
      "only packets at normal priority are answered; a firewall drops this DSCP, or the link is "
      "never idle"};
  if (options.json) {
    fmt::print(
        "{}",
        pretty(
            {{"reflects", verdict.reflects},
             {"priority", kWords.at(verdict.priority)},
             {"base_rtt_us", verdict.reflects ? Json(1e6 * seconds(verdict.base_rtt)) : Json()},
             {"busyness", verdict.reflects ? Json(busyness(rounds, verdict.base_rtt)) : Json()}}));
  } else if (verdict.reflects) {
    fmt::print("reflects: yes, in {} us\npriority: {}: {}\n",
               format_figure(1e6 * seconds(verdict.base_rtt)), kWords.at(verdict.priority),
               kAdvice.at(verdict.priority));
  } else {
    fmt::print("reflects: no: load tcp_dwtcp there, and let UDP ports {} and {} through\n",
               options.port, options.port + 1);
  }
  return verdict.reflects && verdict.priority <= Verdict::kLow ? 0 : 1;
}

int probe() {
  Prober prober(Address::resolve(options.host), static_cast<int>(options.port),
                static_cast<int>(options.dscp));
  catch_interrupts();
  // The first round may wait for ARP, and says how long the others may take.
  const Nanos patience = std::max(4 * prober.round(kSecond).normal, kRoundTime);
  std::vector<Round> rounds;
  for (int64_t line = 0; (options.watch || line < options.count) && !was_interrupted(); ++line) {
    std::vector<Round> recent;
    for (int i = 0; i < kRoundsPerLine; ++i) {
      const Nanos start = monotonic_now();
      recent.push_back(prober.round(patience));
      pause_for(std::max<Nanos>(start + kRoundTime - monotonic_now(), 0));
    }
    rounds.insert(rounds.end(), recent.begin(), recent.end());
    const Verdict so_far = judge(rounds, std::nullopt);
    if (options.json || !so_far.reflects) continue;
    const double busy = busyness(recent, so_far.base_rtt);
    write_all(STDOUT_FILENO, fmt::format("busyness {:3.0f}% {}\n", 100 * busy,
                                         std::string(static_cast<size_t>(40 * busy), '#')));
  }
  return report(judge(rounds, prober.burst(10 * patience)), rounds);
}

const Registration registration(25, [](Command& root) {
  Command command =
      root.subcommand("scout", "Test a Scout path, or run the paper's user-space Scouts");
  const std::string port = "The port of UDP Scouts";
  command
      .subcommand("probe",
                  "Say whether a path reflects Scouts and serves them last, and how busy it is")
      .text("HOST", options.host, "The receiver")
      .integer("--count", options.count, 1, 1000000,
               "Lines of busyness, four a second; 4 by default")
      .flag("--watch", options.watch, "Go on until Ctrl-C")
      .integer("--dscp", options.dscp, 0, 63, "The Scouts' code point")
      .integer("--port", options.port, 1, 65534, port)
      .flag("--json", options.json, "Print the verdict as JSON")
      .action(probe);
  command.subcommand("generate", "Have pktgen send the Scouts of this host's DWTCP flows")
      .list("HOST", options.hosts, "The receivers")
      .text("--interval", options.interval, "From one Scout to the next; about the base RTT")
      .text("--duration", options.duration, "Stop after this long; 0s is at Ctrl-C")
      .action(generate);
  command.subcommand("reflect", "Answer UDP Scouts with iptables rules, and no module")
      .list("host", options.hosts, "The senders to answer")
      .integer("--port", options.port, 1, 65534, port)
      .integer("--rate", options.rate, 1, 10000, "The most answers to each in a second")
      .flag("--remove", options.remove, "Remove the rules")
      .action(reflect);
});

}  // namespace
}  // namespace shortq::scout_cli
