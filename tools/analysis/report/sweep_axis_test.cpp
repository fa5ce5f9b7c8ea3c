#include "analysis/report/sweep_axis.h"

#include <gmock/gmock.h>

namespace shortq {
namespace {

using testing::ElementsAre;

Figure axis_of(const std::vector<std::string>& names) {
  Figure figure{.x_names = names};
  scale_x_names(figure);
  return figure;
}

TEST(SweepAxis, QuantitiesStandAtTheirValuesWhateverTheirUnits) {
  EXPECT_THAT(axis_of({"0.6", "1/4", "10%"}).x_places, ElementsAre(0.6, 0.25, 0.1));
  EXPECT_THAT(axis_of({"500us", "1ms"}).x_places, ElementsAre(5e5, 1e6));
  EXPECT_THAT(axis_of({"100Mbit", "10Gbit"}).x_places, ElementsAre(1e8, 1e10));
  EXPECT_THAT(axis_of({"2p", "1MB"}).x_places, ElementsAre(3028, 1e6));
}

TEST(SweepAxis, NamesHaveNoScale) {
  EXPECT_THAT(axis_of({"fq", "fq_codel"}).x_places, ElementsAre());
  EXPECT_THAT(axis_of({"off", "20p"}).x_places, ElementsAre());
}

TEST(SweepAxis, IsLogarithmicOnlyForValuesThatWouldCrowd) {
  EXPECT_FALSE(axis_of({"0.1", "0.2", "0.6"}).log_x);
  EXPECT_TRUE(axis_of({"1", "10", "100"}).log_x);
  EXPECT_FALSE(axis_of({"0", "1", "10", "100"}).log_x);
  EXPECT_FALSE(axis_of({"5"}).log_x);
}

}  // namespace
}  // namespace shortq
