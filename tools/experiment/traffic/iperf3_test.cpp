#include "experiment/traffic/iperf3.h"

#include <gmock/gmock.h>

namespace shortq {

TEST(Iperf3, FindsAFailureWhateverTheExitStatus) {
  EXPECT_THAT(iperf3_failure("warning: x\n{\"error\": \"unable to connect\"}", 0),
              testing::HasSubstr("unable to connect"));
  EXPECT_NE(iperf3_failure("", 1), "");
}

TEST(Iperf3, TakesTheReceiversTime) {
  const Iperf3Result result = iperf3_result(R"(warning: x
{"end": {"sum_sent": {"seconds": 9}, "sum_received": {"start": 0, "seconds":	0.000125, "bytes": -nan},
         "sender_tcp_congestion": "dwtcp"}})");
  EXPECT_NEAR(static_cast<double>(result.receiving), 125'000, 1);
  EXPECT_EQ(result.sender_algorithm, "dwtcp");
  EXPECT_THROW(iperf3_result("{}"), RunError);
}

TEST(Iperf3, KnowsWhichVersionsRoundTheTime) {
  const auto is_coarse = [](const std::string& version) {
    return iperf3_result(R"({"version": "iperf )" + version +
                         R"(", "sum_received": {"seconds": 1}, "sender_tcp_congestion": "reno"})")
        .is_coarse;
  };
  EXPECT_FALSE(is_coarse("3.9"));
  EXPECT_FALSE(is_coarse("3.12"));
  EXPECT_TRUE(is_coarse("3.18"));
}

}  // namespace shortq
