#include "analysis/batch/batch.h"
#include "analysis/model/advice.h"
#include "analysis/results/metrics.h"
#include "cli/bottleneck.h"
#include "cli/commands.h"
#include "experiment/plan/nic_profiles.h"
#include "uapi/dcport.h"
#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq::plan_cli {
namespace {

struct {
  BottleneckOptions bottleneck;
  std::string buffer, nic = "server";
  bool verify = false;
} options;

void verify(const Bottleneck& path, Json& advice) {
  catch_interrupts();
  const Scenario scenario =
      parse_scenario(verification_scenario(path, nic_profile(options.nic), advice), "--verify");
  const TempDir directory;
  const Store store(directory.path());
  Batch(scenario, {}).run(store);
  const double ceiling_gbps =
      path.rate / 1e9 * kPayloadBytes / (kFrameBytes + DCPORT_WIRE_OVERHEAD);
  const Json summary = store.write_summary();
  for (const Json& run : summary.at("runs")) {
    advice[run.at("scheme").get<std::string>()]["lab"] = {
        {"queue_pkts", run.at("queue_pkts").at("mean")},
        {"utilization",
         rounded(run.at("traffic").at("long").at("goodput_gbps").get<double>() / ceiling_gbps)},
        {"drops", run.at("drops")}};
  }
}

void print(const Json& advice) {
  std::vector<std::vector<std::string>> rows = {{"scheme", "settings", "queue", "utilisation"}};
  if (options.verify) rows[0].insert(rows[0].end(), {"lab queue", "lab utilisation"});
  for (const auto& [name, entry] : advice.items()) {
    std::string settings;
    for (const auto& [key, value] : entry.items()) {
      if (key == "cc") break;
      settings += fmt::format("{}={} ", key,
                              value.is_string() ? value.get<std::string>() : format_figure(value));
    }
    rows.push_back({name, settings});
    for (const Json& source : {entry, entry.value("lab", Json())}) {
      if (source.is_null()) continue;
      rows.back().push_back(fmt::format("{:.1f}", source.at("queue_pkts").get<double>()));
      rows.back().push_back(fmt::format("{:.1f}%", 100 * source.at("utilization").get<double>()));
    }
  }
  fmt::print("{}", format_table(rows, 2));
  for (const auto& [name, entry] : advice.items()) {
    fmt::print("\n# {}: {}\n", name, entry.at("use").get<std::string>());
    for (const Json& warning : entry.at("warnings"))
      fmt::print("# warning: {}\n", warning.get<std::string>());
    for (const Json& command : entry.at("commands")) fmt::print("{}\n", command.get<std::string>());
  }
}

int plan() {
  const Bottleneck path = options.bottleneck.path();
  const double buffer =
      options.buffer.empty() ? 0 : std::floor(packets_in("--buffer", options.buffer));
  if (!options.buffer.empty() && buffer == 0)
    throw InputError("--buffer must hold at least one packet");
  Json advice = advise(path, nic_profile(options.nic), buffer);
  if (options.verify) verify(path, advice);
  if (options.bottleneck.json) {
    fmt::print("{}", pretty(advice));
  } else {
    print(advice);
  }
  return 0;
}

}  // namespace

void add_to(Command& root) {
  Command command =
      root.subcommand("plan", "Recommend settings for a network, and predict its queue");
  options.bottleneck.add_to(command)
      .text("--buffer", options.buffer, "Of a switch port, such as 250p")
      .choice("--nic", options.nic, nic_profile_names(),
              "The hosts that the advice is for; server by default")
      .flag("--verify", options.verify, "Run the advice in the lab, beside the prediction")
      .action(plan);
}

}  // namespace shortq::plan_cli
