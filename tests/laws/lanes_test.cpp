// The law of lanes.
#include <gmock/gmock.h>

#include "senders.h"
#include "tcp_lanes/law.h"

namespace {

constexpr __u32 kMostSmall = 70;

double after_calm_rounds(sender_law law, int rounds) {
  while (rounds-- > 0) {
    const sender_sample s = round_of(law);
    lanes_grow(&law, &s, sender_marked_surge(&law));
  }
  return real(law.window);
}

TEST(Lanes, GrowsAsDctcpDoesForAsLongAsItsCycle) {
  EXPECT_NEAR(after_calm_rounds(steady(200), 11), 211, 0.1);
  EXPECT_GT(after_calm_rounds(steady(200), 20), 500);
}

TEST(Lanes, IsRenoAfterALoss) {
  sender_law law = steady(400);
  sender_on_loss(&law, WINDOW_MIN);
  EXPECT_NEAR(after_calm_rounds(law, 50), 250, 0.5);
  EXPECT_NEAR(after_calm_rounds(law, 650), 850, 4);
  // A mark brings the surge back, from twice the window of the loss.
  law.alpha = 0;
  sender_on_mark(&law);
  EXPECT_NEAR(after_calm_rounds(law, 590), 790, 4);
  EXPECT_GT(after_calm_rounds(law, 605), 1600);
}

TEST(Lanes, AMessageLeavesTheNextNoMoreThanItsOwnWindow) {
  const sender_law modest = steady(13), large = steady(200);
  EXPECT_EQ(lanes_keep_window(&modest, kMostSmall).packets, 13);
  EXPECT_EQ(lanes_keep_window(&large, kMostSmall).packets, kMostSmall);
}

}  // namespace
