// One thread's events: sockets that are ready, and a timeline of planned actions.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "util/fd.h"
#include "util/units.h"

namespace shortq {

class Watcher {
 public:
  virtual ~Watcher() = default;
  // Edge-triggered. A watcher that is done must stay alive until Loop's batch is over.
  virtual void ready(uint32_t events) = 0;
};

class Loop {
 public:
  Loop();

  void watch(int fd, uint32_t events, Watcher* watcher);
  // Actions of the same time run in the order in which they were planned.
  void at(Nanos time, std::function<void()> action);
  // Like at(), but for a timeline that is running and that serves its own sockets.
  void meanwhile(Nanos time, std::function<void()> action);
  // Runs `action` once the present batch of events is over.
  void later(std::function<void()> action) { later_.push_back(std::move(action)); }

  // Serves sockets until `done`. False if that takes more than `patience`.
  bool serve_until(const std::function<bool()>& done, Nanos patience);
  // Runs the timeline, whose zero is `epoch` on the monotonic clock, to its end or until stop().
  // Between two times it serves the sockets, or calls `wait` with the later time.
  void run(Nanos epoch, const std::function<void(Nanos)>& wait = {});
  void stop() { stopped_ = true; }
  Nanos now() const { return monotonic_now() - epoch_; }

 private:
  void set_alarm(Nanos when);
  // Whether the alarm has rung.
  bool serve();
  // Waits until `time` of the timeline, and does what is due meanwhile.
  void serve_to(Nanos time);

  Fd epoll_, alarm_;
  Nanos epoch_ = 0;
  bool stopped_ = false;
  std::vector<std::pair<Nanos, std::function<void()>>> timeline_;
  std::multimap<Nanos, std::function<void()>> meanwhile_;
  std::vector<std::function<void()>> later_;
};

}  // namespace shortq
