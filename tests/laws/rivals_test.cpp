// The rivals' laws, against floating point.
#include <algorithm>
#include <array>

#include <gmock/gmock.h>

#include "net/pias_law.h"
#include "rivals/hpcc_law.h"
#include "rivals/swift_law.h"
#include "rivals/timely_law.h"
#include "seeded.h"

namespace {

constexpr swift_config kSwift{.base_ns = 20000,
                              .range_ns = 100000,
                              .low_window = FX_ONE / 8,
                              .high_window = 100ULL * FX_ONE,
                              .ai = FX_ONE / 2,
                              .beta = FX_ONE * 3 / 4,
                              .max_mdf = FX_ONE / 2};

TEST(Swift, FollowsItsTargetAndItsTwoSteps) {
  const double alpha = 1e5 / (1 / std::sqrt(0.125) - 1 / std::sqrt(100.0));
  for (int i = 0; i < kCases; ++i) {
    const __u64 window = draw(0.01 * kOne, 2000 * kOne);
    const swift_sample s{draw(1e4, 1e6), draw(1e3, 1e5), __u32(draw(1, 8)), 1, __u32(i % 4 != 0)};
    const double w = real(window);
    const auto delay = double(s.delay_ns);
    const double target =
        2e4 + double(s.hops_ns) + std::clamp(alpha / std::sqrt(w) - alpha / 10, 0.0, 1e5);
    ASSERT_NEAR(double(swift_target_ns(&kSwift, window, s.hops_ns)), target, 10);
    if (std::abs(delay - target) < 10) continue;
    const double cut = std::max(1 - 0.75 * (delay - target) / delay, 0.5);
    const double expected =
        delay < target ? w + 0.5 * s.acked / std::max(w, 1.0) : w * (s.may_decrease ? cut : 1);
    ASSERT_NEAR(real(swift_on_ack(&kSwift, window, &s)), expected, 4e-5 + w * 4e-4);
  }
}

TEST(Timely, FollowsAllFourBranches) {
  const timely_config c{50000, 500000, 20000, FX_ONE / 8, FX_ONE * 3 / 4, 10000, 10000000};
  std::array<int, 5> taken{};
  for (int run = 0; run < kCases / 50; ++run) {
    timely_state state{.rate_kbps = draw(1e5, 1e7)};
    auto rtt = double(draw(3e4, 7e5));
    double last = 0;
    double diff = 0;
    int falls = 0;
    for (int step = 0; step < 50; ++step) {
      rtt = std::round(rtt * double(draw(940, 1050)) / 1000);
      diff += ((last > 0 ? rtt - last : 0) - diff) / 8;
      falls = rtt < last ? falls + 1 : 0;
      last = rtt;
      const auto rate = double(state.rate_kbps);
      timely_on_rtt(&c, &state, __u32(rtt));
      ASSERT_NEAR(double(state.diff_ns), diff, 8);
      const auto gradient = double(state.diff_ns) / 2e4;
      const int branch = rtt < 5e4 ? 0 : rtt > 5e5 ? 1 : gradient > 0 ? 2 : falls < 5 ? 3 : 4;
      const std::array next = {rate + 1e4, rate * (1 - 0.75 * (1 - 5e5 / rtt)),
                               rate * (1 - 0.75 * gradient), rate + 1e4, rate + 5e4};
      ++taken.at(branch);
      ASSERT_NEAR(double(state.rate_kbps),
                  std::clamp(std::max(next.at(branch), rate / 2), 1e4, 1e7), 2 + rate * 2e-5);
    }
  }
  EXPECT_THAT(taken, testing::Each(testing::Gt(100)));
}

TEST(Hpcc, MeasuresTheFullestPort) {
  for (int i = 0; i < kCases; ++i) {
    const hpcc_config c{.base_rtt_ns = draw(1e4, 1e6)};
    const auto base = double(c.base_rtt_ns);
    lab_trip last{.hops = 3};
    lab_trip now = last;
    double fullest = 0;
    double second = 0;
    double weight = 0;
    for (int hop = 0; hop < 3; ++hop) {
      const auto mbps = __u32(draw(1e3, 1e5));
      const double bytes_per_ns = mbps / 8e3;
      const auto apart = double(draw(1e3, 2e6));
      const __u64 sent = draw(0.1 * apart * bytes_per_ns, apart * bytes_per_ns);
      const std::array queues = {__u32(draw(1, 1e5)), __u32(draw(1, 1e5))};
      last.hop[hop] = {5000, 70000, queues[0], mbps};
      now.hop[hop] = {5000 + __u64(apart), 70000 + sent, queues[1], mbps};
      const double load = (std::ranges::min(queues) / base + double(sent) / apart) / bytes_per_ns;
      second = std::max(second, std::min(load, fullest));
      if (load > fullest) weight = std::min(apart / base, 1.0);
      fullest = std::max(fullest, load);
    }
    if (fullest - second < 1e-3) continue;
    hpcc_state state{.load = HPCC_FULL_LOAD};
    hpcc_measure(&c, &state, &now, &last);
    ASSERT_NEAR(double(state.load) / HPCC_FULL_LOAD, 1 - weight + weight * fullest, 1e-4);
  }
}

TEST(Hpcc, ScalesFromTheReferenceWhichMovesOnceInARound) {
  const hpcc_config c{10000, __u64(0.95 * kOne), FX_ONE / 16, 1000ULL * FX_ONE, 5};
  for (int i = 0; i < kCases; ++i) {
    const hpcc_state before{0, draw(kOne, 900 * kOne),
                            draw(0.2 * HPCC_FULL_LOAD, 5.0 * HPCC_FULL_LOAD), __u32(i % 7)};
    const double load = double(before.load) / HPCC_FULL_LOAD;
    if (std::abs(load - 0.95) < 1e-4) continue;
    const bool scales = load >= 0.95 || before.stage >= 5;
    const double expected =
        std::min(real(before.reference) * (scales ? 0.95 / load : 1) + 0.0625, 1000.0);
    hpcc_state state = before;
    hpcc_adjust(&c, &state, 0);
    ASSERT_NEAR(real(state.window), expected, expected * 2e-4);
    ASSERT_EQ(state.reference, before.reference);
    hpcc_adjust(&c, &state, 1);
    ASSERT_NEAR(real(state.reference), expected, expected * 2e-4);
    ASSERT_EQ(state.stage, scales ? 0 : before.stage + 1);
  }
}

TEST(Pias, DemotesByBytesSentAndForgetsAnIdleConnection) {
  const std::array<__u64, 3> thresholds = {3000, 50000, 400000};
  pias_message message{};
  for (int i = 0; i < kCases / 100; ++i) {
    const auto segments = int(draw(1, 600));
    for (int number = 0; number < segments; ++number) {
      // A small window has all before it acknowledged in mid-message too.
      const pias_segment segment{1448, __u32(number % 3 == 0), __u32(number + 1 == segments), 0};
      const double sent = 1448.0 * number;
      ASSERT_EQ(pias_priority(&message, &segment, thresholds.data(), 3),
                std::ranges::count_if(thresholds, [&](__u64 at) { return sent >= double(at); }));
    }
  }
  message = {.sent_bytes = 60000, .was_last = 1};
  const pias_segment repeated{1448, 1, 0, 1};
  EXPECT_EQ(pias_priority(&message, &repeated, thresholds.data(), 3), 2);
}

}  // namespace
