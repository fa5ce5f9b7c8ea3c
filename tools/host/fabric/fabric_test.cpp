#include <gmock/gmock.h>

#include "host/fabric/dialects.h"
#include "util/error.h"

namespace shortq {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

ChipPort chip_for(const std::vector<std::string>& algorithms, SwitchText text = {{"ecn", "65p"}}) {
  return nearest_on_chip(port_for(algorithms, std::move(text)));
}

TEST(Fabric, ServesScoutsLastByMakingDataStrict) {
  const Json sonic = sonic_config(chip_for({"dwtcp"}), {"Ethernet0"});
  EXPECT_EQ(sonic["DSCP_TO_TC_MAP"]["shortq"].size(), 64);
  EXPECT_EQ(sonic["DSCP_TO_TC_MAP"]["shortq"]["1"], "0");
  EXPECT_EQ(sonic["DSCP_TO_TC_MAP"]["shortq"]["0"], "1");
  EXPECT_EQ(sonic["SCHEDULER"]["shortq_0"]["type"], "DWRR");
  EXPECT_EQ(sonic["SCHEDULER"]["shortq_1"], Json({{"type", "STRICT"}}));
  EXPECT_EQ(sonic["WRED_PROFILE"]["shortq_0"]["ecn"], "ecn_none");
  EXPECT_EQ(sonic["WRED_PROFILE"]["shortq_1"]["green_max_threshold"], "98410");
  EXPECT_EQ(sonic["QUEUE"]["Ethernet0|1"]["wred_profile"], "shortq_1");
  const std::string cumulus = cumulus_config(chip_for({"dwtcp"}), {"swp1", "swp2"});
  EXPECT_THAT(cumulus, HasSubstr("traffic-class 0 mode dwrr\n"));
  EXPECT_THAT(cumulus, HasSubstr("traffic-class 1 mode strict\n"));
  EXPECT_THAT(cumulus, HasSubstr("interface swp1,swp2 qos congestion-control profile shortq\n"));
}

TEST(Fabric, KeepsTheLanesWeightsAndLowerEffortWithoutScouts) {
  const ChipPort chip = chip_for({"lanes"});
  ASSERT_EQ(chip.classes.size(), 2);
  EXPECT_EQ(chip.classes[0].percent, 11);
  EXPECT_THAT(chip.classes[0].dscps, Contains(1));
  EXPECT_EQ(chip.classes[1].percent, 89);
  EXPECT_THAT(table_config(chip, {"1/1"}), HasSubstr("0-17,19-63"));
}

TEST(Fabric, SaysWhatAChipCannotExpress) {
  const ChipPort both = chip_for({"lanes", "dwtcp"});
  EXPECT_THAT(both.notes, Contains(HasSubstr("strict instead")));
  EXPECT_THAT(both.notes, Contains(HasSubstr("Lower Effort")));
  EXPECT_EQ(both.classes.back().name, "express");
  const ChipPort moved = chip_for({"dwtcp"}, {{"scout-dscp", "3"}});
  EXPECT_THAT(moved.notes, Not(Contains(HasSubstr("Lower Effort"))));
  EXPECT_THAT(moved.classes[1].dscps, Contains(1));
}

TEST(Fabric, SharesAddUpToTheLinkAndNoneIsZero) {
  const ChipPort chip = chip_for(
      {"dwtcp"}, {{"scouts", "1"},
                  {"queues", "[{ dscp = [8], weight = 1000 }, { default = true, weight = 1 }]"}});
  ASSERT_EQ(chip.classes.size(), 3);
  EXPECT_EQ(chip.classes[0].percent, 1);
  EXPECT_EQ(chip.classes[1].percent, 1);
  EXPECT_EQ(chip.classes[2].percent, 98);
}

TEST(Fabric, RefusesWhatCannotWork) {
  EXPECT_THROW(chip_for({"lanes"}, {}), InputError);
  EXPECT_THROW(chip_for({"hscc"}), InputError);
  EXPECT_THROW(chip_for({"dwtpc"}), InputError);
}

}  // namespace
}  // namespace shortq
