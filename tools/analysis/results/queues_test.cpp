#include "analysis/results/queues.h"

#include <gmock/gmock.h>

#include "uapi/dcport.h"

namespace shortq {
namespace {

// Each entry is a queue in bytes, and how many arrivals found it.
Json figures_of(const std::vector<std::pair<int64_t, uint32_t>>& found,
                int64_t frame = kFrameBytes) {
  PortRecord port{.histogram = std::vector<uint32_t>(DCPORT_BINS)};
  for (const auto& [bytes, count] : found) {
    port.arrivals += count;
    port.found_bytes += bytes * count;
    port.found_max_bytes = std::max(port.found_max_bytes, bytes);
    port.histogram[dcport_bin((bytes + kFrameBytes / 2) / kFrameBytes)] += count;
  }
  return queue_figures(port, frame);
}

TEST(Queues, AreExactForShortOnes) {
  EXPECT_EQ(figures_of({{10 * kFrameBytes, 98}, {20 * kFrameBytes, 1}, {100 * kFrameBytes, 1}}),
            Json({{"mean", 11}, {"p99", 20}, {"max", 100}}));
}

TEST(Queues, ASteadyQueuesP99IsNeverUnderItsMean) {
  for (const int64_t frame : {kFrameBytes, int64_t{9014}}) {
    for (int64_t bytes = 0; bytes < 5000 * kFrameBytes; bytes += 66 + bytes / 20) {
      const Json queue = figures_of({{bytes, 100}}, frame);
      EXPECT_LE(queue["mean"], queue["p99"]) << bytes;
      EXPECT_LE(queue["p99"], queue["max"]) << bytes;
      EXPECT_NEAR(queue["max"], static_cast<double>(bytes) / static_cast<double>(frame),
                  2 * bytes < frame ? 1 : 0.5);
    }
  }
}

TEST(Queues, AStrayAckIsNoQueue) {
  EXPECT_EQ(figures_of({{0, 990}, {66, 10}}), Json({{"mean", 0}, {"p99", 0}, {"max", 0}}));
  EXPECT_EQ(figures_of({{66, 10}})["p99"], 1);
}

TEST(Queues, AnIdlePortHasNone) {
  EXPECT_EQ(figures_of({}), Json({{"mean", 0}, {"p99", 0}, {"max", 0}}));
}

}  // namespace
}  // namespace shortq
