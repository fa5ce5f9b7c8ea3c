#include "host/scout/probe.h"

#include <gtest/gtest.h>

namespace shortq {
namespace {

std::vector<Flight> train_with(const std::function<Nanos(Nanos)>& arrival) {
  std::vector<Flight> train;
  for (Nanos sent = 0; sent < 6400; sent += 100) train.push_back({sent, arrival(sent)});
  return train;
}

TEST(Probe, FindsTheIntervalOfBatches) {
  const auto at_interrupts = [](Nanos sent) { return (sent / 700 + 2) * 700 + sent % 700 / 100; };
  EXPECT_EQ(batch_interval(train_with(at_interrupts)), 700);
}

TEST(Probe, TakesNoQueueForBatches) {
  EXPECT_EQ(batch_interval(train_with([](Nanos sent) { return 5000 + sent; })), 0);
  EXPECT_EQ(batch_interval(train_with([](Nanos sent) { return 5000 + sent / 2; })), 0);
  EXPECT_EQ(batch_interval(train_with([](Nanos) { return -1; })), 0);
}

}  // namespace
}  // namespace shortq
