// Measures a path with Scouts.
//
// Each round sends a Scout and, right behind it, one at normal priority. Only strict priority lets
// the second overtake the first, and only while some port on the path has a queue.
#pragma once

#include <optional>
#include <vector>

#include "host/scout/carrier.h"

namespace shortq {

// Times from sending to the answer; -1 if none came.
struct Round {
  Nanos low = -1, normal = -1;
  bool overtaken() const { return normal >= 0 && (low < 0 || low > normal); }
};

// On the wall clock; `arrived` is -1 if no answer came.
struct Flight {
  Nanos sent = 0, arrived = -1;
};

struct Verdict {
  enum Priority { kUnknown, kLow, kIgnored, kFiltered };
  bool reflects = false;
  Priority priority = kUnknown;
  Nanos base_rtt = -1;
};

// `burst` is the round of Prober::burst(), if that found a queue beyond this host.
Verdict path_verdict(const std::vector<Round>& rounds, const std::optional<Round>& burst);
// 1 - base RTT / Scout delay, over `rounds`: 0 on an idle path, 1 if no Scout gets through.
double busyness(const std::vector<Round>& rounds, Nanos base_rtt);

// The usual time from one batch of answers to the next, in a train that was evenly sent. A queue
// keeps packets apart, so without batches this is 0.
Nanos batch_interval(const std::vector<Flight>& train);

class Prober {
 public:
  Round round(Carrier& carrier, Nanos patience);
  // A round amid full-size packets, which make their own queue at a hop that is slower than this
  // host's link. Nothing if there is no such hop.
  std::optional<Round> burst(UdpCarrier& carrier, const Address& peer, Nanos patience);
  // Packets at normal priority, `gap` apart.
  std::vector<Flight> train(Carrier& carrier, Nanos gap, Nanos patience);

 private:
  // When each of the Scouts from `first` on was answered.
  std::vector<Nanos> collect(Carrier& carrier, uint16_t first, Nanos patience) const;

  uint16_t next_ = 0;
};

}  // namespace shortq
