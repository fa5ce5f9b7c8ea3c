// The moments at which children end. The thread that plays the flows is in the kernel for long
// stretches and would notice too late, so one of its own waits for them.
#pragma once

#include <map>
#include <mutex>
#include <thread>

#include "util/fd.h"
#include "util/units.h"

namespace shortq {

class ExitTimes {
 public:
  ExitTimes();
  ~ExitTimes();

  // The child must not have been reaped yet.
  void watch(pid_t child);
  // On the monotonic clock. Call it once the child has ended.
  Nanos take(pid_t child);

 private:
  void note_exits();

  Fd epoll_, stop_;
  std::map<pid_t, Fd> pidfds_;
  std::mutex mutex_;
  std::map<pid_t, Nanos> ended_;
  std::jthread thread_;
};

}  // namespace shortq
