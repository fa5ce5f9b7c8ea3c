#include "cli/commands.h"
#include "experiment/import/workload_file.h"
#include "util/error.h"
#include "util/json.h"

namespace shortq::workload_cli {
namespace {

struct {
  std::string file, unit, interpolation = "linear";
  bool json = false;
} options;

int describe() {
  const Workload workload =
      load_workload(options.file, "", {options.unit, options.interpolation == "step"});
  for (const std::string& note : workload.notes) fmt::print(stderr, "warning: {}\n", note);
  const Json facts = {{"mean_bytes", workload.mean_bytes()},
                      {"p50_bytes", workload.quantile(0.5)},
                      {"p99_bytes", workload.quantile(0.99)},
                      {"max_bytes", workload.quantile(1)},
                      {"points", workload.sizes.size()}};
  if (!options.json) {
    for (const auto& [key, value] : facts.items())
      fmt::print("{:<11}{:.10g}\n", key, value.get<double>());
    return 0;
  }
  Json all = facts;
  all["interpolation"] = options.interpolation;
  all["sha256"] = workload.sha256.empty() ? Json() : Json(workload.sha256);
  fmt::print("{}", pretty(all));
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("workload", "Read a flow-size distribution and give its mean")
      .text("FILE", options.file, "Sizes and cumulative probabilities; or websearch, or datamining")
      .required()
      .choice("--unit", options.unit, {"bytes", "packets"}, "Of the sizes; a packet is 1460 bytes")
      .choice("--interpolation", options.interpolation, {"linear", "step"}, "Between the points")
      .flag("--json", options.json, "Print JSON")
      .action(describe);
}

}  // namespace shortq::workload_cli
