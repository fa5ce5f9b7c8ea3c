#include "analysis/results/figure_units.h"

#include <gmock/gmock.h>

namespace shortq {
namespace {

std::optional<double> figure_from(const std::string& name, const std::string& line) {
  return in_unit_of(name, last_number("is +([0-9.]+)", line).value_or(FoundNumber{-1}));
}

TEST(Figures, TakeTheUnitOfTheirName) {
  for (const auto& [name, line, value] : std::vector<std::tuple<std::string, std::string, double>>{
           {"p50_us", "is 1.27ms", 1270},
           {"p50_us", "is 284.00us", 284},
           {"p50_ms", "is 2 sec.", 2000},
           {"p50_us", "is 7", 7},
           {"p50_us", "is 7, ms", 7},
           {"rate_mbps", "is 9.4 Gbits/sec", 9400},
           {"calls_per_s", "is 1.5k", 1500},
           {"calls_per_s", "is 12 requests per second", 12}}) {
    EXPECT_THAT(figure_from(name, line), testing::Optional(testing::DoubleNear(value, 1e-6)))
        << line;
  }
}

TEST(Figures, AUnitThatCannotBeConvertedIsNotPassedOver) {
  EXPECT_EQ(figure_from("median", "is 1.27ms"), std::nullopt);
  EXPECT_EQ(figure_from("p50_us", "is 1.5m"), std::nullopt);
  EXPECT_EQ(figure_from("rate_mbps", "is 112 MBytes/sec"), std::nullopt);
}

}  // namespace
}  // namespace shortq
