#include "experiment/traffic/loop.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <array>

#include "util/error.h"
#include "util/process.h"

namespace shortq {

Loop::Loop()
    : epoll_(checked(epoll_create1(EPOLL_CLOEXEC), "epoll")),
      alarm_(checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), "timerfd")) {
  watch(alarm_.get(), EPOLLIN, nullptr);
}

void Loop::watch(int fd, uint32_t events, Watcher* watcher) {
  epoll_event event{.events = events | EPOLLET, .data = {.ptr = watcher}};
  checked(epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
}

void Loop::at(Nanos time, std::function<void()> action) {
  timeline_.emplace_back(time, std::move(action));
}

void Loop::meanwhile(Nanos time, std::function<void()> action) {
  meanwhile_.emplace(time, std::move(action));
}

// Unlike epoll's own timeout, a timerfd has no slack.
void Loop::set_alarm(Nanos when) {
  const itimerspec setting{.it_value = {when / kSecond, when % kSecond}};
  checked(timerfd_settime(alarm_.get(), TFD_TIMER_ABSTIME, &setting, nullptr), "timerfd");
}

bool Loop::serve() {
  std::array<epoll_event, 256> events;
  const int count = epoll_wait(epoll_.get(), events.data(), events.size(), -1);
  check_interrupt();
  if (count < 0 && errno != EINTR) checked(count, "epoll_wait");
  bool rang = false;
  for (int i = 0; i < count; ++i) {
    if (events[i].data.ptr == nullptr) {
      rang = true;
    } else {
      static_cast<Watcher*>(events[i].data.ptr)->ready(events[i].events);
    }
  }
  for (const auto& action : std::exchange(later_, {})) action();
  return rang;
}

bool Loop::serve_until(const std::function<bool()>& done, Nanos patience) {
  set_alarm(monotonic_now() + patience);
  while (!done()) {
    if (serve()) return done();
  }
  return true;
}

void Loop::serve_to(Nanos time) {
  for (Nanos alarm = -1; !stopped_;) {
    const Nanos next = meanwhile_.empty() ? time : std::min(time, meanwhile_.begin()->first);
    if (std::exchange(alarm, next) != next) set_alarm(epoch_ + next);
    if (!serve()) continue;
    if (meanwhile_.empty() || meanwhile_.begin()->first > alarm) return;
    meanwhile_.extract(meanwhile_.begin()).mapped()();
    alarm = -1;
  }
}

void Loop::run(Nanos epoch, const std::function<void(Nanos)>& wait) {
  epoch_ = epoch;
  std::stable_sort(timeline_.begin(), timeline_.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  Nanos reached = -1;
  for (const auto& [time, action] : timeline_) {
    if (time > reached && wait) {
      wait(time);
    } else if (time > reached) {
      serve_to(time);
    }
    reached = time;
    if (stopped_) return;
    action();
  }
}

}  // namespace shortq
