// For tests: a plan from a few lines of a scenario.
#pragma once

#include <fmt/format.h>

#include "experiment/scenario/scenario.h"

namespace shortq {

// Four hosts on a star of 10 Gb/s and 100 us, for 100 ms, with one group named "t".
inline Plan test_plan(const std::string& traffic, const std::vector<std::string>& changes = {}) {
  const std::string text = fmt::format(R"(duration = "100ms"
network = {{ topology = "star", hosts = 4, rate = "10Gbit", rtt = "100us" }}
traffic = [{{ name = "t", {} }}]
scheme = [{{ name = "s", cc = "reno" }}])",
                                       traffic);
  return parse_scenario(text, "s.toml", {.set = changes}).runs.at(0).plan;
}

constexpr const char* kTwoLongFlows = R"(kind = "bulk", from = "h1-h2", to = "h0", jitter = "0s")";

}  // namespace shortq
