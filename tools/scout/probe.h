// Tests a path with UDP Scouts. It needs no module and no privilege.
//
// Each round sends a Scout and, right behind it, one at normal priority. Only strict priority lets
// the second overtake the first, and only while some port on the path has a queue.
#pragma once

#include <optional>
#include <vector>

#include "control/address.h"
#include "util/fd.h"
#include "util/units.h"

namespace shortq {

// Times from sending to the answer; -1 if none came.
struct Round {
  Nanos low = -1, normal = -1;
  bool overtaken() const { return normal >= 0 && (low < 0 || low > normal); }
};

struct Verdict {
  enum Priority { kUnknown, kLow, kIgnored, kFiltered };
  bool reflects = false;
  Priority priority = kUnknown;
  Nanos base_rtt = -1;
};

// `burst` is the round of Prober::burst(), if that found a queue beyond this host.
Verdict judge(const std::vector<Round>& rounds, const std::optional<Round>& burst);
// 1 - base RTT / Scout delay, over `rounds`: 0 on an idle path, 1 if no Scout gets through.
double busyness(const std::vector<Round>& rounds, Nanos base_rtt);

class Prober {
 public:
  Prober(const Address& peer, int port, int dscp);

  Round round(Nanos patience);
  // A round amid full-size packets, which make their own queue at a hop that is slower than this
  // host's link. Nothing if there is no such hop.
  std::optional<Round> burst(Nanos patience);

 private:
  void send(bool low, size_t bytes);
  // When each of the Scouts from `first` on was answered.
  std::vector<Nanos> collect(uint32_t first, Nanos patience);

  Address peer_;
  int port_, dscp_;
  Fd socket_;
  uint32_t next_ = 0;
  uint32_t nonce_;
};

}  // namespace shortq
