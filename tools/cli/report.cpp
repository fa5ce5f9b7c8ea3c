#include "analysis/report/trace_report.h"
#include "cli/commands.h"
#include "cli/results.h"
#include "util/error.h"
#include "util/own_files.h"
#include "util/text.h"

namespace shortq::report_cli {
namespace {

struct {
  std::vector<std::string> inputs;
  std::string out, svg, bins;
  bool force = false;
} options;

std::vector<int64_t> size_bins() {
  std::vector<int64_t> bins;
  for (const std::string& size : words(options.bins, ", ")) {
    bins.push_back(parse_size(size, kPayloadBytes));
    if (bins.size() > 1 && bins.back() <= bins[bins.size() - 2])
      throw InputError("--size-bins: the sizes must rise, and {} does not", size);
  }
  return bins;
}

Page result_report() {
  if (options.inputs.size() > 1 && options.out.empty()) {
    throw InputError("merging several results needs --out");
  }
  const Store store = options.out.empty() ? store_at(options.inputs[0]) : Store(options.out);
  std::vector<Store> others;
  for (const std::string& input : options.inputs) {
    if (!options.out.empty()) others.push_back(store_at(input));
  }
  const Fd lock = store.lock(false);
  try {
    if (others.empty() && store.ids(1).empty()) {
      if (!options.force) check_replaceable(store.directory() / "report.html", kPageMark);
      return present(store.read_summary(), store, false, size_bins());
    }
    if (const auto name = options.force ? std::nullopt : store.foreign_file()) {
      throw InputError("{}: this is not part of the result; move it, or replace it with --force",
                       (store.directory() / *name).string());
    }
    if (!others.empty()) store.merge(others, options.force);
    return present(store.write_summary(), store, false, size_bins());
  } catch (const Json::exception& error) {
    throw InputError("a stored run is damaged: {}", error.what());
  }
}

Page trace_report(const fs::path& file) {
  Page page = build_trace_report(read_file(file), file);
  const fs::path out =
      options.out.empty() ? fs::path(file) += ".html" : fs::path(options.out) / "report.html";
  if (!options.out.empty()) fs::create_directories(options.out);
  if (!options.force) check_replaceable(out, kPageMark);
  page.write(out);
  fmt::print(stderr, "report: {}\n", out.string());
  return page;
}

int report() {
  const fs::path first = options.inputs[0];
  const bool trace = options.inputs.size() == 1 && fs::is_regular_file(first) &&
                     first.filename() != "summary.json";
  const Page page = trace ? trace_report(first) : result_report();
  if (!options.svg.empty()) page.write_figures(options.svg, options.force);
  return 0;
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("report", "Write the report of a result or a trace, or merge results")
      .list("RESULT", options.inputs, "Result directories, or a file from 'shortq trace'")
      .required()
      .text("--out", options.out, "The directory to merge into")
      .text("--svg", options.svg, "Also write each figure into this directory, as SVG, PDF and CSV")
      .text("--size-bins", options.bins,
            "The sizes at which the slowdown's bins end, such as 10KB,1MB")
      .flag("--force", options.force, "Replace files that are not this result's")
      .action(report);
}

}  // namespace shortq::report_cli
