// A plan is one run, validated and with every default filled in. It is the same for every backend.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "scenario/workload.h"
#include "util/units.h"

namespace shortq {

constexpr int kMaxHosts = 4096;
constexpr int64_t kMaxFlows = 5'000'000;

// Where a scenario says something, as "file:line", and what.
struct Setting {
  std::string name, value, origin;
};

// A size in bytes or a time in nanoseconds, drawn anew for each flow.
struct Variate {
  enum Shape { kFixed, kUniform, kExponential };
  Shape shape = kFixed;
  int64_t low = 0;     // the value, or the least
  int64_t spread = 0;  // the width of a uniform draw, or the mean of an exponential one

  explicit operator bool() const { return low > 0 || spread > 0; }
};

struct RateChange {
  Nanos at = 0;
  std::string link;
  double rate = 0;
};

// How hosts send and receive. Without a profile they have no qdisc, rings or interrupts.
struct Nic {
  std::string profile;
  bool tso = false, gro = false;
  Nanos coalesce = 0, jitter = 0;
  bool timer = false;  // each interrupt waits `coalesce`, where a throttle only spaces them

  explicit operator bool() const { return !profile.empty(); }
};

constexpr int kDefaultMtu = 1500;

struct Network {
  std::string topology;
  int hosts = 0;
  int left = 0;  // hosts on a dumbbell's first switch
  int leaves = 0, spines = 0;
  double rate = 0;
  double fabric_rate = 0;  // between switches
  Nanos rtt = 0;
  std::map<int, Nanos> host_rtt;
  int64_t buffer = 0, scout_buffer = 0, shared_buffer = 0;
  int ip = 4;
  int mtu = kDefaultMtu;
  double loss = 0;        // of frames, on each link
  bool offloads = false;  // TSO, which a profile sets too
  bool checksum_offload = true;
  Nic nic;
  std::vector<RateChange> rate_changes;  // in order of time

  // The "packet" of queues, and that of flows' sizes.
  int64_t frame_bytes() const { return kFrameBytes + mtu - kDefaultMtu; }
  int64_t payload_bytes() const { return kPayloadBytes + mtu - kDefaultMtu; }
};

struct Tcp {
  int initcwnd = 0;  // 0 leaves the kernel's, here and below
  Nanos rto_min = 0;
  bool quickack = false;
  int64_t read_batch = 0;
  std::vector<Setting> sysctls;
};

struct Traffic {
  enum Kind { kBulk, kIncast, kAggregate, kPoisson, kIperf3 };
  std::string name;
  Kind kind = kBulk;
  std::vector<int> from, to;
  std::string pairing;
  Setting cc;
  int flows = 1;
  Variate size, deadline;
  double weight = 0;
  Nanos start = 0, stop = 0, stagger = 0, jitter = 0, lifetime = 0;
  Nanos interval = 0;
  bool poisson_arrivals = false;
  int repeat = 1;
  int trees = 1, fan_in = 0;
  Workload workload;
  double load = 0;
  bool pooled = false;
};

struct Hscc {
  std::string scales;      // "shim" or "learn"; empty if HSCC is off
  double on = 0, off = 0;  // shares of the buffer; 0 leaves the qdisc's, here and below
  int clamp = 0;
  int fanout = -1;  // -1 leaves the qdisc's
};

struct Scheme {
  std::string name;
  int64_t ecn = -1;  // bytes; -1 is off
  bool priority = true;
  bool stock_switch = false;
  Hscc hscc;
  std::vector<Setting> params;  // named "group.parameter"
};

struct Plan {
  uint64_t seed = 1;
  Nanos duration = 0, warmup = 0, drain = 0;
  Nanos sample = 0;  // 0 chooses by the number of flows
  Network network;
  Tcp tcp;
  std::vector<Traffic> traffic;
  Scheme scheme;
};

}  // namespace shortq
