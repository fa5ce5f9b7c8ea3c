// Plays a schedule on TCP sockets, and tells a meter what they do. iperf3's flows are not its job.
#pragma once

#include "experiment/plan/pools.h"
#include "uapi/lab_pace.h"
#include "uapi/lab_pause.h"
#include "util/progress.h"

namespace shortq {

class Player {
 public:
  virtual ~Player() = default;

  // Opens the connections that are to be there before the run. Tells `progress` the share that is
  // open.
  virtual void open_channels(const Progress& progress) = 0;
  // Runs the loop's timeline and the flows, from `epoch` on the monotonic clock. Once the last
  // sample is taken and no awaited flow is unfinished, it may return early.
  virtual void play(Nanos epoch) = 0;
  virtual void sample() = 0;
  // Reports the last state of each connection.
  virtual void end() = 0;
};

// What every player's sockets have in common.

// Each group listens on a port of its own, since a listener has one algorithm.
constexpr int kFirstListenPort = 6000;
// Handshakes at a time, few enough that no buffer drops one.
constexpr size_t kChannelsAtOnce = 16;
constexpr size_t kChannelsInReport = 1024;
constexpr Nanos kHandshakePatience = 60 * kSecond;

// The source port decides the ECMP path, so it follows from the flow and not from the kernel.
struct SourcePorts {
  static constexpr uint32_t kFirst = 12000, kCount = 53000, kStep = 104729;

  SourcePorts(const Plan& plan, const Schedule& schedule)
      : seed(plan.seed * 7919), first_channel(schedule.first_filler) {}
  // `identity` is a flow's number, or `first_channel` plus the count of the connections that were
  // opened earlier before the run.
  int pick(uint64_t identity, uint64_t attempt) const {
    return static_cast<int>(kFirst + (seed + identity + attempt * kStep) % kCount);
  }

  uint64_t seed, first_channel;
};

// The bytes that a socket writes or reads in one go, so that all of them fit in a guest's memory.
int64_t socket_batch(const Schedule& schedule);
// What a path holds with its queues full.
int64_t path_bytes(const Plan& plan);
// So large that the congestion window is the limit, and never the buffer. 0 leaves it to the
// kernel.
int socket_buffer(const Plan& plan, const Schedule& schedule);
// What a receiver waits for before it reads. Asking for more than a byte enlarges a tuned buffer.
int64_t read_batch_of(const Plan& plan, int64_t most);
// Empty unless the group sends datagrams.
lab_ramp ramp_of(const Traffic& traffic);
lab_pause pause_of(const Traffic& traffic);
// The most connections that a pool has; 0 is any number.
int pool_limit(const Traffic& traffic);
// Calls `report` with `owner`, and with each group that uses its connections.
void for_each_user(const Plan& plan, int owner, const auto& report) {
  report(owner);
  if (!plan.traffic[owner].is_pooled()) return;
  for (int group = owner + 1; group < std::ssize(plan.traffic); ++group) {
    if (plan.traffic[group].pool == owner) report(group);
  }
}
// Whether the clock starts it. Jitter can put an endless flow's start after its end.
bool starts_on_time(const Flow& flow);
// Whether an endless flow is ended before the run is. The others go on through the drain, as load.
bool stops_early(const Plan& plan, const Flow& flow);

}  // namespace shortq
