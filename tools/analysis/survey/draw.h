// Draws a survey's cases: a network, its hosts and its traffic, as the text of a scenario.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

namespace shortq {

// The kinds of traffic, which the cases have in turn.
inline constexpr std::array kCaseKinds = {"long",    "all-to-all", "incast",   "requests",
                                          "poisson", "neighbours", "warm",     "change",
                                          "calls",   "pushes",     "downloads"};

// Every case's text begins so.
constexpr std::string_view kCaseMark = "title = \"Survey case ";

// Where the scheme has a queue of its own, this is its class.
constexpr int kOwnDscp = 10;

// The legacy hosts beside a scheme. Their group is "neighbours", and the scheme's is "long".
struct Neighbours {
  std::string cc;
  int own_weight = 0, their_weight = 0;  // 0 if all share one queue
  double share = 0;                      // of the link: the scheme's due, by flows or by weight

  bool is_weighted() const { return own_weight > 0; }
};

struct Case {
  int number = 0;
  std::string kind;                   // one of kCaseKinds
  std::string variant;                // of a kind that has several
  std::string text;                   // a scenario that lacks only its schemes
  int buffer_pkts = 0;                // of the switch's queue that the scheme's flows meet
  bool equal_paths = true;            // its long flows should get equal shares
  bool has_messages = false;          // someone waits for its flows, so their times are judged
  bool idles_between_bursts = false;  // so its goodput says nothing of a threshold
  std::optional<Neighbours> neighbours;
};

// A case follows from the seed and its number alone, so a longer survey begins with a shorter one.
Case draw_case(uint64_t seed, int number);

}  // namespace shortq
