#include "util/bootstrap.h"

#include <cmath>
#include <numeric>

#include <gmock/gmock.h>

#include "util/random.h"

namespace shortq {
namespace {

using Samples = std::vector<std::vector<double>>;

TEST(Bootstrap, APooledPercentileIsThatOfAllValues) {
  Samples runs = {std::vector<double>(150), {}, std::vector<double>(50)};
  std::iota(runs[0].begin(), runs[0].end(), 1);
  std::iota(runs[2].begin(), runs[2].end(), 151);
  EXPECT_EQ(pooled_percentile(runs, 0.99).value, 198);
  EXPECT_EQ(pooled_percentile(runs, 0.5).value, 100);
}

TEST(Bootstrap, OneBadRunWidensTheIntervalUpwards) {
  Samples runs(5, std::vector<double>(100, 1));
  std::fill_n(runs[0].begin(), 4, 200);
  const PooledPercentile p99 = pooled_percentile(runs, 0.99);
  EXPECT_EQ(p99.value, 1);
  EXPECT_EQ(p99.low, 1);
  EXPECT_EQ(p99.high, 200);
}

// Exponential values, each ten times in a row. Drawn one by one, they would seem ten times as many.
TEST(Bootstrap, TheIntervalCoversTheTruthThoughValuesComeInBursts) {
  Random random(1, "test");
  const double truth = std::log(100);
  int covered = 0;
  double width = 0;
  for (int trial = 0; trial < 100; ++trial) {
    Samples runs(3);
    for (std::vector<double>& run : runs) {
      while (run.size() < 3000) run.insert(run.end(), 10, -std::log(1 - random.unit()));
    }
    const PooledPercentile p99 = pooled_percentile(runs, 0.99);
    covered += p99.low <= truth && truth <= p99.high ? 1 : 0;
    width += (p99.high - p99.low) / 100;
  }
  EXPECT_GE(covered, 90);
  EXPECT_LT(width, 0.5 * truth);
}

}  // namespace
}  // namespace shortq
