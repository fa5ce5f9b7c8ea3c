// Draws a survey's cases: a network, its hosts and its traffic, as the text of a scenario.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace shortq {

// The kinds of traffic, which the cases have in turn.
inline constexpr std::array kCaseKinds = {"long", "all-to-all", "incast", "requests", "poisson"};

struct Case {
  int number = 0;
  std::string kind;         // one of kCaseKinds
  std::string text;         // a scenario that lacks only its schemes
  int buffer_pkts = 0;      // of a switch port
  bool equal_paths = true;  // its long flows should get equal shares
};

// A case follows from the seed and its number alone, so a longer survey begins with a shorter one.
Case draw_case(uint64_t seed, int number);

}  // namespace shortq
