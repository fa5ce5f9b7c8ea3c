// The laws that use delay, against floating point.
#include <algorithm>

#include <gmock/gmock.h>

#include "seeded.h"
#include "tcp_dwtcp/law.h"
#include "tcp_rtcp/base_rtt.h"
#include "tcp_rtcp/law.h"
#include "tcp_rtcp/noise.h"

namespace {

constexpr dwtcp_settings kDwtcp{
    .k_packets = 30, .beta = 655, .alpha = 20, .alpha_max = 20, .injection = FX_ONE};
constexpr dwtcp_sample kAck{.now_ns = 1000000,
                            .acked = 1,
                            .mss = 1448,
                            .limited = 1,
                            .rtt_ns = 100000,
                            .base_ns = 100000,
                            .packet_ns = 1230,
                            .flows = 1};
constexpr rtcp_settings kRtcp{
    .alpha = 32, .delta = 125, .g = FX_ONE / 2, .rate_unit_bps = 10000000};

TEST(Dwtcp, FollowsAlgorithm1) {
  for (int i = 0; i < kCases; ++i) {
    dwtcp_law law{.window = draw(2 * kOne, 2e4 * kOne), .alpha = 20};
    dwtcp_sample s = kAck;
    s.waited_ns = draw(1e3, 1e7);
    s.answers = i % 2;
    const double w = real(law.window);
    const double ds = s.base_ns + s.waited_ns;
    const double dt = s.base_ns + 30 * s.packet_ns;
    if (std::abs(ds - dt) < 10) continue;
    const double expected = ds <= dt
                                ? w + 1 / w + s.answers * 20.0 * 64 / 1448
                                : w * std::max(1 - real(655) * std::sqrt(w) * (ds - dt) / ds, 0.5);
    dwtcp_paper_on_ack(&law, &kDwtcp, &s);
    ASSERT_NEAR(real(law.window), std::max(expected, 2.0), w * 1e-4);
  }
}

TEST(Dwtcp, ThePapersLawDecreasesOnceInARoundTrip) {
  dwtcp_law law{.window = 100ULL * FX_ONE};
  dwtcp_sample s = kAck;
  s.waiting_ns = 900000;
  dwtcp_paper_on_ack(&law, &kDwtcp, &s);
  const __u64 once = law.window;
  s.now_ns += 50000;
  dwtcp_paper_on_ack(&law, &kDwtcp, &s);
  EXPECT_LT(real(once), 100);
  EXPECT_EQ(law.window, once);
}

TEST(Rtcp, TheCounterTakesAnImplicitStep) {
  for (int i = 0; i < kCases; ++i) {
    const __u64 omega = draw(100, 1e6);
    const __u64 x = draw(kOne, 1e4 * kOne);
    rtcp_law law{.h = draw(kOne, double(omega) * kOne)};
    const double b = real(law.h) - 1 - real(x);
    const double root = (b + std::sqrt(b * b + 4 * double(omega))) / 2;
    rtcp_step_counter(&law, omega, x);
    ASSERT_NEAR(real(law.h), root, root * 2e-3 + 1e-4);
  }
}

TEST(Rtcp, ThePriceClosesTheGate) {
  for (int i = 0; i < kCases; ++i) {
    rtcp_law law{
        .window = 100ULL * FX_ONE, .h = draw(kOne, 1e4 * kOne), .delay_ns = __u32(draw(1e3, 1e7))};
    const __u32 backlog = draw(1, 1e6);
    const double expected = 0.032 * (backlog + 125 * (law.delay_ns / 1e3));
    const __u64 price = rtcp_price(&law, &kRtcp, backlog);
    ASSERT_NEAR(real(price), expected, 0.002);
    rtcp_on_ack(&law, &kRtcp, price, 1, 100000, 1);
    ASSERT_EQ(real(law.window) > 100, law.h >= price);
  }
}

TEST(Rtcp, ThePriceGrowsWithTheSquareOfWhatNoiseDoesNotExplain) {
  for (int i = 0; i < kCases; ++i) {
    rtcp_settings p = kRtcp;
    p.knee_ns = 20000;
    p.noise_ns = draw(1, 1e5);
    p.mss = i % 2 == 0 ? 1448 : 8948;
    const double above_ns = double(draw(1e4, 1e6));
    const rtcp_law law{.delay_ns = __u32(std::max(p.noise_ns, p.tolerance_ns) + above_ns)};
    const double d = above_ns / (p.mss / 1448.0);
    const double expected = 0.032 * 125 * d * (1 + d / 2e4) / 1e3;
    const __u64 price = rtcp_price(&law, &p, 0);
    ASSERT_NEAR(real(price), expected, expected * 0.01);
    ASSERT_NEAR(double(rtcp_delay_at(&p, price)), above_ns, above_ns * 0.01);
  }
}

TEST(Rtcp, JitterIsNoiseAndAStandingQueueIsNot) {
  const auto learnt = [](__u32 rtt_ns, __u32 jitter_ns, int acks_in_a_round) {
    rtcp_noise noise{};
    for (int ack = 0; ack < 400 * acks_in_a_round; ++ack)
      rtcp_noise_sample(&noise, rtt_ns + ack % 2 * jitter_ns, FX_ONE / acks_in_a_round, 128000);
    return noise.mean_ns;
  };
  EXPECT_NEAR(learnt(100000, 20000, 8), 40000, 2000);
  EXPECT_NEAR(learnt(900000, 20000, 32), 40000, 2000);
  EXPECT_EQ(learnt(900000, 0, 8), 0);
  EXPECT_EQ(learnt(100000, 200000, 8), 128000);
}

TEST(Rtcp, ANewBaseBringsEarlyDips) {
  const auto dips = [](rtcp_base& base, int starting) {
    int count = 0;
    for (__u64 slot = 1; slot < 64; ++slot)
      count += rtcp_base_tick(&base, slot << 18, 64, 0, starting);
    return count;
  };
  rtcp_base base{};
  EXPECT_EQ(dips(base, 0), 0) << "before the first sample";
  rtcp_base_sample(&base, 120);
  EXPECT_EQ(dips(base, 1), 0);
  EXPECT_EQ(dips(base, 0), 4);
  EXPECT_EQ(dips(base, 0), 0);
  rtcp_base_sample(&base, 100);
  EXPECT_EQ(dips(base, 0), 4);
}

}  // namespace
