#include "util/figures.h"

#include <numeric>

#include <gmock/gmock.h>

namespace shortq {
namespace {

Json one_to(size_t count) {
  std::vector<double> values(count);
  std::iota(values.begin(), values.end(), 1);
  return distribution(values);
}

TEST(Distribution, APercentileIsNeverJustTheMaximum) {
  EXPECT_EQ(one_to(99),
            Json::parse(R"({"count":99, "mean":50, "p50":50, "p99":null, "p999":null, "max":99})"));
  EXPECT_EQ(one_to(100)["p99"], 99);
  EXPECT_TRUE(one_to(999)["p999"].is_null());
  EXPECT_EQ(one_to(1000)["p999"], 999);
}

}  // namespace
}  // namespace shortq
