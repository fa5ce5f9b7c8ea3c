#include <gmock/gmock.h>

#include "seeded.h"
#include "shortq/hscc_law.h"

TEST(Hscc, NeverEnlargesAWindowOrGoesBelowTheClamp) {
  for (int i = 0; i < kCases; ++i) {
    const __u64 window = draw(1, 65535) - 1;
    const __u32 scale = i % 15;
    const __u64 clamp = draw(536, 90000);
    const __u64 result = hscc_clamp(window, scale, clamp);
    ASSERT_LE(result, window);
    ASSERT_GE(result << scale, std::min(window << scale, clamp));
    ASSERT_LT(result << scale, clamp + (1U << scale));
  }
}

TEST(Hscc, KeepsItsModeBetweenTheThresholds) {
  EXPECT_FALSE(hscc_hysteresis(0, 40, 50, 25));
  EXPECT_TRUE(hscc_hysteresis(0, 51, 50, 25));
  EXPECT_TRUE(hscc_hysteresis(1, 40, 50, 25));
  EXPECT_FALSE(hscc_hysteresis(1, 24, 50, 25));
}
