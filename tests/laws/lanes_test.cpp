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

TEST(Lanes, TheFirstWindowDoublesUpToAWholeSmallMessage) {
  const sender_law law = steady(13);
  __u16 ceiling = LANES_NO_CEILING;
  EXPECT_EQ(lanes_after_small(&law, 10, 10, 0, kMostSmall, &ceiling).packets, 20);
  EXPECT_EQ(lanes_after_small(&law, 40, 40, 0, kMostSmall, &ceiling).packets, kMostSmall);
  const lanes_window marked = lanes_after_small(&law, 40, 40, 1, kMostSmall, &ceiling);
  EXPECT_EQ(marked.packets, 13);
  EXPECT_EQ(marked.ssthresh, 0);
  EXPECT_EQ(lanes_after_small(&law, 13, 13, 0, kMostSmall, &ceiling).packets, 26);
}

TEST(Lanes, ATinyMessageDoesNotVouchForALargeWindow) {
  const sender_law law = steady(13);
  __u16 ceiling = LANES_NO_CEILING;
  EXPECT_EQ(lanes_after_small(&law, 10, 1, 0, kMostSmall, &ceiling).packets, 10);
  EXPECT_EQ(lanes_after_small(&law, 20, 3, 0, kMostSmall, &ceiling).packets, 24);
}

TEST(Lanes, AfterALossItGrowsByAPacketForEachMessage) {
  sender_law law = steady(16);
  sender_on_loss(&law, WINDOW_MIN);
  __u16 ceiling = LANES_NO_CEILING;
  __u32 first = lanes_after_small(&law, 16, 16, 1, kMostSmall, &ceiling).packets;
  for (__u32 expected = 8; expected < 20; ++expected) {
    EXPECT_EQ(first, expected);
    first = lanes_after_small(&law, first, first, 0, kMostSmall, &ceiling).packets;
  }
}

}  // namespace
