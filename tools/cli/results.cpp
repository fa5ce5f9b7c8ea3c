#include "cli/results.h"

#include "util/error.h"
#include "util/text.h"

namespace shortq {

void add_change_options(Command& command, Changes& changes) {
  command.integer("--seed", changes.seed, 0, INT64_MAX / 2, "The seed, or the first of --seeds")
      .integer("--seeds", changes.seeds, 1, 100000, "How many seeds to run")
      .list("--set", changes.set, "KEY=VALUE in place of the file's, such as network.rtt=1ms")
      .list("--sweep", changes.sweep, "KEY=A,B,...: one run for each value")
      .list("--scheme", changes.schemes, "Only this scheme");
}

Page present(const Json& summary, const Store& store, bool as_json) {
  Page page = build_report(summary, store);
  const std::vector<Row> rows = rows_of(summary);
  size_t labels = 0;
  const auto table = comparison_table(rows, labels);
  fmt::print("{}", as_json ? pretty(summary) : format_table(table, labels));
  std::fflush(stdout);
  for (const std::string& warning : warnings_of(rows)) fmt::print(stderr, "warning: {}\n", warning);
  page.write(store.directory() / "report.html");
  fmt::print(stderr, "report: {}\n", (store.directory() / "report.html").string());
  return page;
}

}  // namespace shortq
