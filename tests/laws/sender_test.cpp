// The sender that DWTCP, RTCP and lanes share.
#include <gmock/gmock.h>

#include "senders.h"

namespace {

TEST(Sender, GrowsByItsShareInARoundWhateverTheAcks) {
  for (const __u32 acked : {1, 2, 8}) {
    sender_law law = steady(200);
    const sender_sample s = ack_of(law, acked);
    for (__u32 packets = 0; packets < 200; packets += acked) sender_grow(&law, &s, FX_ONE / 50);
    EXPECT_NEAR(real(law.window), 204, 0.15);
  }
}

TEST(Sender, GrowsOnlyAWindowThatIsInUse) {
  sender_law law = steady(100);
  sender_sample s = ack_of(law, 100);
  s.limited = 0;
  sender_grow(&law, &s, FX_ONE / 10);
  EXPECT_EQ(real(law.window), 100);
}

TEST(Sender, ShedsAWindowThatWaitsInItsHost) {
  sender_law law = steady(160);
  sender_sample s = ack_of(law, 160);
  s.backlogged = 1;
  sender_grow(&law, &s, FX_ONE / 10);
  EXPECT_EQ(real(law.window), 140);
}

TEST(Sender, AMarkTakesHalfOfAlphaAndLeavesTwoPackets) {
  for (int i = 0; i < kCases; ++i) {
    sender_law law = steady(draw(2, 1e4));
    law.alpha = draw(1e5, ECN_ALPHA_ONE);
    const double w = real(law.window);
    sender_on_mark(&law);
    ASSERT_NEAR(real(law.window), std::max(w * (1 - 0.5 * law.alpha / ECN_ALPHA_ONE) + 0.5, 2.0),
                0.5 + w * 1e-4);
  }
}

TEST(Sender, UndoGivesBackTheWindowAndNoMore) {
  sender_law law = steady(47);
  sender_on_loss(&law, WINDOW_MIN);
  EXPECT_EQ(real(law.window), 23.5);
  sender_on_timeout(&law);
  EXPECT_EQ(real(law.window), 2);
  sender_on_undo(&law);
  EXPECT_EQ(real(law.window), 47);
}

TEST(Sender, AnUnusedWindowHalvesInEachRtoDownToTheInitialOne) {
  for (const auto& [rtos, packets] :
       {std::pair{1ULL, 200}, {3, 50}, {6, 10}, {32, 10}, {~0ULL, 10}}) {
    sender_law law = steady(400);
    sender_decay(&law, rtos);
    EXPECT_EQ(real(law.window), packets);
    EXPECT_EQ(law.ssthresh, 300);
  }
  EXPECT_EQ(idle_window(4, 1), 4);
}

TEST(Sender, ForgetsALossAndAContest) {
  sender_law law = steady(16);
  sender_on_loss(&law, WINDOW_MIN);
  sender_compete(&law);
  sender_forget(&law, ECN_ALPHA_ONE);
  EXPECT_FALSE(sender_is_near_loss(&law));
  EXPECT_FALSE(sender_competes(&law));
  EXPECT_EQ(law.floor_ns, 0);
  EXPECT_EQ(real(law.window), 8);
}

TEST(Sender, AWindowUnderTwoPacketsLengthensTheRound) {
  sender_law law = steady(2);
  law.window = FX_ONE / 2;
  EXPECT_EQ(sender_packets(&law), 2);
  EXPECT_EQ(sender_round_ns(&law), 4 * kFloorNs);
}

TEST(Sender, CompetingTakesBackWhatWasYielded) {
  sender_law law = steady(80);
  sender_on_empty(&law);
  sender_cut(&law, FX_ONE * 9 / 10, WINDOW_MIN);
  sender_compete(&law);
  EXPECT_EQ(real(law.window), 80);
  EXPECT_TRUE(sender_competes(&law));
}

TEST(Sender, AnEmptyPathAmongMarksEndsAContestOnlyInAPause) {
  sender_law law = steady(80);
  sender_on_mark(&law);
  for (int round = 0; round < 5; ++round) sender_on_full_round(&law);
  sender_on_empty(&law);
  EXPECT_EQ(law.full_rounds, 4);
  sender_compete(&law);
  sender_on_empty(&law);
  EXPECT_EQ(law.full_rounds, 4);
  law.phase = SHORTQ_PHASE_PAUSE;
  sender_on_empty(&law);
  EXPECT_EQ(law.full_rounds, 0);
}

TEST(Sender, PausesOfUnlikePathsCoincide) {
  const sender_law near = steady(10);
  sender_law far = near;
  far.floor_ns = 600000;
  int pauses = 0;
  constexpr int kSteps = 1 << 14;
  for (__u64 step = 0; step < kSteps; ++step) {
    const __u64 wall_ns = step << 16;
    pauses += sender_should_pause(&near, wall_ns);
    const bool begins =
        sender_should_pause(&far, wall_ns) && !sender_should_pause(&far, wall_ns - 1);
    ASSERT_TRUE(!begins || sender_should_pause(&near, wall_ns));
  }
  EXPECT_EQ(pauses, kSteps / SENDER_PAUSE_PERIOD);
}

}  // namespace
