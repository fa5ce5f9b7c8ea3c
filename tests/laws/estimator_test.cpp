// From Scouts and their answers to a reading of the path.
#include "scout/estimator.h"

#include <gmock/gmock.h>

namespace {

class ScoutEstimator : public testing::Test {
 protected:
  // A Scout's way there and back. The reflector's clock is seven seconds ahead.
  void trip(__u32 out_ns, __u32 back_ns) {
    const __u16 serial = scout_sent(&e, now);
    const auto clock_ns = static_cast<__u32>(now + out_ns + 7'000'000'000);
    now += out_ns + back_ns;
    ASSERT_TRUE(scout_awaits(&e, serial, now));
    scout_answered(&e, serial, &clock_ns, now);
  }

  scout_estimator e{};
  __u64 now = 10'000'000'000;
};

TEST_F(ScoutEstimator, TellsAWaitOnTheWayOutFromOneOnTheWayBack) {
  trip(50'000, 50'000);
  trip(80'000, 50'000);
  EXPECT_EQ(e.reading.base_rtt_ns, 100'000);
  EXPECT_NEAR(e.reading.wait_ns, 30'000, 50);
  trip(50'000, 90'000);
  EXPECT_EQ(e.reading.wait_ns, 0);
  EXPECT_EQ(e.reading.reverse_ns, 40'000);
}

TEST_F(ScoutEstimator, AnAnswerShowsTheScoutsBeforeItLost) {
  const __u16 first = scout_sent(&e, now);
  scout_sent(&e, now + 1000);
  const __u16 third = scout_sent(&e, now + 2000);
  scout_sent(&e, now + 3000);
  EXPECT_EQ(scout_age(e.waiting_since_ns, now + 100'000), 100'000);
  EXPECT_EQ(scout_answered(&e, third, nullptr, now + 100'000), 2);
  EXPECT_EQ(scout_age(e.waiting_since_ns, now + 100'000), 97'000);
  EXPECT_FALSE(scout_awaits(&e, first, now + 100'000));
  EXPECT_FALSE(scout_awaits(&e, third, now + 100'000));
}

TEST_F(ScoutEstimator, TheBaseFollowsALongerRouteWithinTwoEpochs) {
  trip(50'000, 50'000);
  for (int second = 0; second < 12; ++second) {
    EXPECT_TRUE(second > 5 || e.reading.base_rtt_ns == 100'000);
    now += 1'000'000'000;
    trip(200'000, 200'000);
  }
  EXPECT_EQ(e.reading.base_rtt_ns, 400'000);
}

TEST_F(ScoutEstimator, SerialsWrap) {
  for (__u32 i = 0; i < 3 * SCOUT_CONTROL; ++i) trip(50'000, 50'000);
  EXPECT_EQ(e.reading.losses, 0);
  EXPECT_EQ(e.waiting_since_ns, 0);
}

TEST_F(ScoutEstimator, AControlScoutMeasuresNothing) {
  const __u16 serial = scout_control_sent(&e, now);
  ASSERT_TRUE(scout_awaits(&e, serial, now + 1000));
  scout_answered(&e, serial, nullptr, now + 1000);
  EXPECT_EQ(e.reading.control_answers, 1);
  EXPECT_EQ(e.reading.base_rtt_ns, 0);
  EXPECT_FALSE(scout_awaits(&e, serial, now + 2000));
}

}  // namespace
