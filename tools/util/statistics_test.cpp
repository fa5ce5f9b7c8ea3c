#include "util/statistics.h"

#include <numeric>

#include <gmock/gmock.h>

namespace shortq {
namespace {

TEST(Statistics, APercentileIsAValueThatOccurred) {
  std::vector<double> values(200);
  std::iota(values.begin(), values.end(), 1);
  EXPECT_EQ(percentile(values, 0.5), 100);
  EXPECT_EQ(percentile(values, 0.99), 198);
  EXPECT_EQ(percentile({1, 9}, 0.99), 9);
}

TEST(Statistics, JainsIndexRunsFromOneOverNToOne) {
  EXPECT_EQ(jain_index({2, 2, 2, 2}), 1);
  EXPECT_EQ(jain_index({2, 0, 0, 0}), 0.25);
  EXPECT_EQ(jain_index({0, 0}), std::nullopt);
}

TEST(Statistics, AnIntervalIsStudents) {
  EXPECT_NEAR(confidence_95({1, 2, 3}), 4.303 / std::sqrt(3), 0.001);
}

TEST(Statistics, InterpolationIsLevelBeyondTheEnds) {
  EXPECT_EQ(interpolate({10, 20}, {100, 200}, 5), 100);
  EXPECT_EQ(interpolate({10, 20}, {100, 200}, 12), 120);
  EXPECT_EQ(interpolate({10, 20}, {100, 200}, 25), 200);
}

}  // namespace
}  // namespace shortq
