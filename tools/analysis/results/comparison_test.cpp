#include "analysis/results/comparison.h"

#include <gmock/gmock.h>

#include "analysis/results/columns.h"

namespace shortq {
namespace {

std::string cell_of_seeds(const std::vector<double>& values) {
  Json summary;
  for (const double value : values) summary["runs"].push_back({{"scheme", "s"}, {"x", value}});
  return format_estimate(rows_of(summary).at(0).estimate("x").value_or(Estimate{}));
}

TEST(Comparison, AMeanThatTheSeedsDoNotSupportGivesWayToTheirRange) {
  EXPECT_EQ(cell_of_seeds({20.5, 21.5, 22.5}), "21.5 \u00b12.5");
  EXPECT_EQ(cell_of_seeds({0, 0, 5}), "0 to 5");
  EXPECT_EQ(cell_of_seeds({0.8, 2.4}), "0.800 to 2.400");
  EXPECT_EQ(cell_of_seeds({7}), "7");
}

// Two schemes, each with a pooled p99 and its interval.
std::optional<size_t> best_of_tails(const Json& first, const Json& second) {
  Json summary;
  for (const Json& p99 : {first, second}) {
    summary["runs"].push_back({{"scheme", p99.dump()}});
    summary["points"].push_back({{"seeds", 1}});
    summary["points"].back()["tails"]["fct_ms"] = {
        {"count", 100}, {"p99", {{"value", p99[0]}, {"low", p99[1]}, {"high", p99[2]}}}};
  }
  return best_row(rows_of(summary), {.path = "fct_ms.p99"});
}

TEST(Comparison, ATailIsBestOnlyBeyondTheIntervals) {
  EXPECT_EQ(best_of_tails({5, 4, 200}, {2, 1, 3}), 1);
  EXPECT_EQ(best_of_tails({5, 4, 6}, {2, 1, 200}), std::nullopt);
  EXPECT_EQ(best_of_tails({5, nullptr, nullptr}, {2, nullptr, nullptr}), std::nullopt);
}

}  // namespace
}  // namespace shortq
