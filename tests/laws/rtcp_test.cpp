// RTCP's default law, with its default parameters.
#include <gmock/gmock.h>

#include "defaults.h"
#include "senders.h"
#include "tcp_rtcp/dip.h"
#include "tcp_rtcp/law.h"
#include "tcp_rtcp/params.h"

namespace {

__u32 parameter(int index) {
  return default_of(rtcp_params[index]);
}

rtcp_settings defaults(__u32 mss = 1448) {
  return {parameter(RTCP_P_ALPHA), parameter(RTCP_P_DELTA), parameter(RTCP_P_TOLERANCE),
          parameter(RTCP_P_KNEE), mss};
}

TEST(Rtcp, TheTargetIsTheDelayThatCostsTheCounter) {
  for (int i = 0; i < kCases; ++i) {
    const rtcp_settings p = defaults(i % 2 == 0 ? 1448 : 8948);
    const double d_us = double(draw(1e3, 1e6)) / 1e3;
    const double price = p.alpha / 1e3 * p.delta * d_us * (1 + d_us * 1e3 / p.knee_ns);
    const double expected_ns = d_us * 1e3 * p.mss / 1448;
    ASSERT_NEAR(double(rtcp_delay_at(&p, __u64(price * kOne))), expected_ns, expected_ns * 0.01);
  }
}

TEST(Rtcp, TwiceTheWeightHasTheSameTargetAtTwiceTheRate) {
  const sender_law law = steady(100);
  const rtcp_settings p = defaults();
  const __u64 omega = parameter(RTCP_P_OMEGA);
  const __u32 light = rtcp_target_ns(&law, &p, omega, 300ULL * FX_ONE);
  EXPECT_NEAR(rtcp_target_ns(&law, &p, 2 * omega, 600ULL * FX_ONE), light, light / 500.0);
  EXPECT_GT(rtcp_target_ns(&law, &p, 2 * omega, 300ULL * FX_ONE), light * 1.2);
}

TEST(Rtcp, ARoundClosesHalfOfTheGap) {
  for (int i = 0; i < kCases; ++i) {
    sender_law law = steady(draw(10, 1e4));
    const __u64 queue_ns = draw(1e3, 1e5);
    law.rtt_ns += queue_ns;
    const double w = real(law.window);
    const sender_sample s = round_of(law);
    rtcp_on_ack(&law, &s, queue_ns, 30000, 0, WINDOW_MIN);
    ASSERT_NEAR(real(law.window), w * (1 + (3e4 - double(queue_ns)) / 2 / law.rtt_ns), w * 1e-3);
  }
}

class RtcpDips : public testing::Test {
 protected:
  RtcpDips() { rtcp_follow_least(&dips, &law, noise_ns); }

  // Returns whether it emptied the path. Its first round still meets the queue.
  bool dip(__u32 rtt_ns) {
    rtcp_begin_dip(&dips, &law);
    for (int ack = 1; law.phase == SHORTQ_PHASE_DIP || law.phase == SHORTQ_PHASE_PAUSE; ++ack) {
      const sender_sample s{
          .acked = 2, .rtt_ns = ack < 10 ? 3 * rtt_ns : rtt_ns, .ends_round = ack % 10 == 0};
      rtcp_dip_on_ack(&dips, &law, &s);
    }
    (sender_competes(&law) != 0 ? rtcp_take_pause : rtcp_take_dip)(&dips, &law, noise_ns);
    return rtcp_dip_emptied(&dips, noise_ns) != 0;
  }

  // The RTT stays at `rtt_ns` whatever the flow does.
  void starve(__u32 rtt_ns) {
    for (int i = 0; i < RTCP_FIRST_DIPS; ++i) dip(kFloorNs);
    law.rtt_ns = rtt_ns;
    law.window = WINDOW_MIN;
    law.full_rounds = RTCP_STARVED_RTTS;
    dip(rtt_ns);
    ASSERT_FALSE(rtcp_dips_are_in_vain(&dips));
    dip(rtt_ns);
    ASSERT_TRUE(rtcp_dips_are_in_vain(&dips) && rtcp_has_yielded(&law));
    sender_compete(&law);
  }

  const __u32 noise_ns = parameter(RTCP_P_MAX_NOISE);
  sender_law law = steady(100);
  rtcp_dips dips{};
};

TEST_F(RtcpDips, WhatADipCannotDrainIsNoise) {
  EXPECT_TRUE(dip(kFloorNs + 40000));
  EXPECT_NEAR(law.floor_ns, kFloorNs + 40000, 10);
}

TEST_F(RtcpDips, AQueueThatADipDrainsIsNoNoise) {
  law.rtt_ns = 2 * kFloorNs;
  EXPECT_TRUE(dip(kFloorNs));
  EXPECT_EQ(real(rtcp_dipped(&dips, &law)), 50);
  EXPECT_NEAR(law.floor_ns, kFloorNs, 10);
}

TEST_F(RtcpDips, ASmallRiseThatOutlastsThreeDipsIsTheNewFloor) {
  for (int i = 0; i < RTCP_FIRST_DIPS; ++i) dip(kFloorNs);
  law.rtt_ns = kFloorNs + noise_ns / 2;
  for (int i = 1; i < RTCP_PATH_DIPS; ++i) dip(law.rtt_ns);
  EXPECT_LT(law.floor_ns, kFloorNs + noise_ns / 4);
  dip(law.rtt_ns);
  EXPECT_NEAR(law.floor_ns, law.rtt_ns, 10);
}

TEST_F(RtcpDips, OtherTrafficIsNoNoise) {
  EXPECT_FALSE(dip(10 * kFloorNs));
  EXPECT_EQ(law.floor_ns, kFloorNs + noise_ns);
}

TEST_F(RtcpDips, ACrowdOfItsOwnIsNoCauseToCompete) {
  for (int i = 0; i < RTCP_FIRST_DIPS; ++i) dip(kFloorNs);
  law.rtt_ns = 10 * kFloorNs;
  for (int i = 0; i < 3; ++i) EXPECT_FALSE(dip(6 * kFloorNs));
  EXPECT_FALSE(rtcp_dips_are_in_vain(&dips));
}

TEST_F(RtcpDips, ADipThatHalvedTheQueueExcusesTheNextFew) {
  for (int i = 0; i < RTCP_FIRST_DIPS; ++i) dip(kFloorNs);
  law.rtt_ns = 10 * kFloorNs;
  dip(4 * kFloorNs);
  for (int i = 0; i <= RTCP_CROWD_CREDIT; ++i) dip(10 * kFloorNs);
  EXPECT_FALSE(rtcp_dips_are_in_vain(&dips));
  dip(10 * kFloorNs);
  EXPECT_TRUE(rtcp_dips_are_in_vain(&dips));
}

TEST_F(RtcpDips, AFlowThatMostlyPausesCountsItsHungerInRtts) {
  law.full_rounds = RTCP_STARVED_RTTS / 8;
  law.window = WINDOW_MIN;
  EXPECT_FALSE(rtcp_has_yielded(&law));
  law.window = WINDOW_MIN / 10;
  EXPECT_TRUE(rtcp_has_yielded(&law));
}

TEST_F(RtcpDips, AContestLastsUntilAPauseFindsThePathEmpty) {
  starve(10 * kFloorNs);
  dip(8 * kFloorNs);
  EXPECT_GT(law.full_rounds, 0);
  dip(kFloorNs);
  EXPECT_EQ(law.full_rounds, 0);
  EXPECT_NEAR(law.floor_ns, kFloorNs, 10);
}

TEST_F(RtcpDips, APauseThatFindsTheSameRttHasFoundANewRoute) {
  starve(10 * kFloorNs);
  dip(10 * kFloorNs);
  EXPECT_EQ(law.full_rounds, 0);
  EXPECT_NEAR(law.floor_ns, 10 * kFloorNs, 10);
}

TEST_F(RtcpDips, ANewFloorBringsEarlyDips) {
  const auto count = [&] {
    int due = 0;
    for (__u64 slot = 0; slot < 1024; ++slot)
      due += rtcp_dip_is_due(&dips, &law, slot << 18, parameter(RTCP_P_DIP_PERIOD));
    return due;
  };
  EXPECT_EQ(count(), 1024 / RTCP_FIRST_PERIOD);
  for (int i = 0; i < RTCP_FIRST_DIPS; ++i) dip(kFloorNs);
  EXPECT_EQ(count(), 1024 / parameter(RTCP_P_DIP_PERIOD));
  law.full_rounds = 1;
  EXPECT_EQ(count(), 1024 / RTCP_FULL_PERIOD);
  law.rtt_ns = kFloorNs * 3 / 4;
  rtcp_follow_least(&dips, &law, noise_ns);
  EXPECT_EQ(count(), 1024 / RTCP_FIRST_PERIOD);
}

}  // namespace
