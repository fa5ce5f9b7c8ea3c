#include "traffic/iperf3.h"

#include <gmock/gmock.h>

namespace shortq {

TEST(Iperf3, FindsAFailureWhateverTheExitStatus) {
  EXPECT_THAT(iperf3_failure("warning: x\n{\"error\": \"unable to connect\"}", 0),
              testing::HasSubstr("unable to connect"));
  EXPECT_NE(iperf3_failure("", 1), "");
}

}  // namespace shortq
