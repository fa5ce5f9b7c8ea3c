// DWTCP's default law and its fallbacks, with the default parameters.
#include <algorithm>

#include <gmock/gmock.h>

#include "defaults.h"
#include "senders.h"
#include "tcp_dwtcp/params.h"
#include "tcp_dwtcp/watch.h"

namespace {

constexpr dwtcp_sample kPrompt{.answers = 1};
constexpr dwtcp_sample kLate{.overtaken_ns = 3 * kFloorNs};
constexpr dwtcp_sample kNoNews{};

class Dwtcp : public testing::Test {
 protected:
  // A whole round, as main.c strings the steps together.
  dwtcp_step round(const dwtcp_sample& scouts, __u32 rtt_ns = kFloorNs) {
    law.rtt_ns = rtt_ns;
    const sender_sample s = round_of(law);
    dwtcp_watch_crowd(&watch, &law, scouts.answers);
    dwtcp_learn_floor(&own, &law, &s, &scouts);
    dwtcp_judge(&own, &law, &s, &scouts);
    if (scouts.answers != 0) {
      sender_on_empty(&law);
    } else if (own.late != 0) {
      sender_on_full_round(&law);
    }
    return dwtcp_on_ack(&own, &law, &p, &s, is_long, sender_least_window(&law));
  }

  // The number of late rounds that it takes to leave DWTCP_SCOUTING, and the mode then.
  std::pair<int, dwtcp_mode> rounds_to_fall_back(bool control_answered) {
    for (int rounds = 1; rounds < 200; ++rounds) {
      round(kLate, 2 * kFloorNs);
      const dwtcp_mode mode = dwtcp_next_mode(&watch, &own, &law, control_answered ? 1 : 0);
      if (mode != DWTCP_SCOUTING) return {rounds, mode};
    }
    return {0, DWTCP_SCOUTING};
  }

  dwtcp_settings p{default_of(dwtcp_params[DWTCP_P_HEADROOM]),
                   default_of(dwtcp_params[DWTCP_P_INCREASE]),
                   default_of(dwtcp_params[DWTCP_P_ALPHA_MODE]), DWTCP_ALL};
  sender_law law = steady(100);
  dwtcp_law own{.calibrated = 1};
  dwtcp_watch watch{};
  int is_long = 1;
};

TEST_F(Dwtcp, FollowsItsThreeEquations) {
  for (int i = 0; i < kCases; ++i) {
    law = steady(draw(4, 2000));
    own = {.calibrated = 1};
    const double w = real(law.window);
    const __u32 rtt_ns = i % 3 == 0 ? kFloorNs : draw(1.2 * kFloorNs, 3 * kFloorNs);
    const double q = 1 - double(kFloorNs) / rtt_ns;
    const std::array moves = {0.05 * std::pow(w, 0.75),
                              -w * (0.01 * std::sqrt(std::min(w, 36.0)) / 4 + q / 8), -w * q / 8};
    round(i % 3 == 1 ? kLate : kNoNews, rtt_ns);
    ASSERT_NEAR(real(law.window) - w, moves.at(i % 3), std::abs(moves.at(i % 3)) * 0.01);
  }
}

TEST_F(Dwtcp, DelayThatScoutsShareIsNoQueue) {
  for (int i = 0; i < 12; ++i) round(kPrompt, 2 * kFloorNs);
  EXPECT_NEAR(law.floor_ns, 2 * kFloorNs, 100);
  EXPECT_GT(real(law.window), 100);
}

TEST_F(Dwtcp, DelayThatTheyDoNotShareIs) {
  for (int i = 0; i < 12; ++i) EXPECT_EQ(round(kNoNews, 2 * kFloorNs), DWTCP_YIELDS);
  EXPECT_EQ(law.floor_ns, kFloorNs);
  EXPECT_LT(real(law.window), 50);
}

TEST_F(Dwtcp, ACalmSpellBringsASurge) {
  for (int i = 0; i <= DWTCP_RESTING_ROUNDS + 1; ++i) EXPECT_EQ(round(kPrompt), DWTCP_GROWS);
  EXPECT_EQ(round(kPrompt), DWTCP_SURGES);
}

TEST_F(Dwtcp, ASurgeIsGentleNearTheWindowOfALoss) {
  const auto growth = [this] {
    const double before = real(law.window);
    round(kPrompt);
    return real(law.window) / before - 1;
  };
  sender_on_loss(&law, WINDOW_MIN);
  while (real(law.window) < 200) ASSERT_LT(growth(), 0.061);
  EXPECT_GT(growth(), 0.4);
}

TEST_F(Dwtcp, CutsGrowWhileAQueueLasts) {
  for (int i = 0; i < DWTCP_BUSY_ROUNDS; ++i) EXPECT_EQ(round(kLate, 2 * kFloorNs), DWTCP_CUTS);
  EXPECT_EQ(round(kLate, 2 * kFloorNs), DWTCP_DRAINS);
}

TEST_F(Dwtcp, StopsCuttingWhereThereIsNoQueueToDrain) {
  while (real(law.window) >= 75)
    ASSERT_THAT(round(kLate), testing::AnyOf(DWTCP_CUTS, DWTCP_DRAINS));
  EXPECT_EQ(round(kLate), DWTCP_GROWS);
  p.without = DWTCP_OVERRULE;
  EXPECT_EQ(round(kLate), DWTCP_DRAINS);
}

TEST_F(Dwtcp, AShortMessageHeedsOnlyALongQueue) {
  is_long = 0;
  EXPECT_EQ(round(kLate, kFloorNs * 5 / 4), DWTCP_GROWS);
  EXPECT_NE(round(kLate, 2 * kFloorNs), DWTCP_GROWS);
}

TEST_F(Dwtcp, NearALossAShortMessageHeedsItsScouts) {
  is_long = 0;
  sender_on_loss(&law, WINDOW_MIN);
  EXPECT_EQ(round(kLate, kFloorNs * 5 / 4), DWTCP_CUTS);
}

TEST_F(Dwtcp, OnlyLateScoutsTakeAWindowUnderTwoPackets) {
  for (int i = 0; i < 200; ++i) round(kNoNews, 4 * kFloorNs);
  EXPECT_GE(real(law.window), 2);
  for (int i = 0; i < 10; ++i) round(kLate, 4 * kFloorNs);
  EXPECT_LT(real(law.window), 1);
}

TEST_F(Dwtcp, OnlyCongestionStartsAMessageBelowTheInitialWindow) {
  law = steady(3);
  sender_law lossy = law;
  sender_on_loss(&lossy, WINDOW_MIN);
  dwtcp_on_idle(&law, &p);
  dwtcp_on_idle(&lossy, &p);
  EXPECT_EQ(real(law.window), 10);
  EXPECT_EQ(real(lossy.window), 2);
}

TEST_F(Dwtcp, AReflectorThatNeverAnsweredIsSoonMissed) {
  own.calibrated = 0;
  EXPECT_EQ(rounds_to_fall_back(false), std::pair(DWTCP_UNANSWERED_ROUNDS, DWTCP_UNANSWERED));
}

TEST_F(Dwtcp, AControlScoutTellsNeighboursFromAMissingReflector) {
  const auto [rounds, mode] = rounds_to_fall_back(true);
  EXPECT_EQ(mode, DWTCP_STARVED);
  EXPECT_GE(rounds, DWTCP_STARVED_ROUNDS);
  EXPECT_LE(rounds, 2 * DWTCP_STARVED_ROUNDS);
  round(kPrompt);
  EXPECT_EQ(dwtcp_next_mode(&watch, &own, &law, 1), DWTCP_SCOUTING);
}

TEST_F(Dwtcp, AFlowInACrowdWaitsLongerBeforeItCompetes) {
  law.window = FX_ONE / 8;
  for (int answer = 0; answer < DWTCP_CROWDING; ++answer) round(kPrompt);
  EXPECT_EQ(rounds_to_fall_back(true), std::pair(DWTCP_CROWD_ROUNDS, DWTCP_STARVED));
}

TEST_F(Dwtcp, AFlowThatLostAtItsLeastWindowGoesOnCompeting) {
  law.window = sender_least_window(&law);
  sender_on_loss(&law, law.window);
  ASSERT_EQ(rounds_to_fall_back(true).second, DWTCP_STARVED);
  sender_compete(&law);
  const sender_sample s = round_of(law);
  sender_grow(&law, &s, sender_one_packet(&law));
  EXPECT_EQ(dwtcp_next_mode(&watch, &own, &law, 0), DWTCP_STARVED);
}

TEST_F(Dwtcp, OverflowsWithoutWarningShowAPathWithoutPriority) {
  for (int loss = 0; loss < DWTCP_SUSPICIONS; ++loss) {
    EXPECT_EQ(dwtcp_next_mode(&watch, &own, &law, 1), DWTCP_SCOUTING);
    dwtcp_watch_loss(&watch, &own, 2 * kFloorNs, kFloorNs);
  }
  EXPECT_EQ(dwtcp_next_mode(&watch, &own, &law, 1), DWTCP_UNPRIORITISED);
}

}  // namespace
