#include "experiment/traffic/exit_times.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>

#include "util/error.h"

namespace shortq {
namespace {

constexpr pid_t kStopWatching = 0;

void report_once(const Fd& epoll, const Fd& source, pid_t as) {
  epoll_event event{.events = EPOLLIN | EPOLLONESHOT, .data = {.fd = as}};
  checked(epoll_ctl(epoll.get(), EPOLL_CTL_ADD, source.get(), &event), "epoll_ctl");
}

}  // namespace

ExitTimes::ExitTimes()
    : epoll_(checked(epoll_create1(EPOLL_CLOEXEC), "epoll")),
      stop_(checked(eventfd(0, EFD_CLOEXEC), "eventfd")) {
  report_once(epoll_, stop_, kStopWatching);
  thread_ = std::jthread([this] { note_exits(); });
}

ExitTimes::~ExitTimes() {
  eventfd_write(stop_.get(), 1);
}

void ExitTimes::watch(pid_t child) {
  pidfds_[child] = Fd(static_cast<int>(checked(syscall(SYS_pidfd_open, child, 0), "pidfd_open")));
  report_once(epoll_, pidfds_[child], child);
}

// If the thread has not had its turn yet, the child has only just ended.
Nanos ExitTimes::take(pid_t child) {
  pidfds_.erase(child);
  const std::lock_guard guard(mutex_);
  const auto noted = ended_.extract(child);
  return noted ? noted.mapped() : monotonic_now();
}

void ExitTimes::note_exits() {
  while (true) {
    epoll_event event{};
    if (epoll_wait(epoll_.get(), &event, 1, -1) != 1) continue;
    const pid_t child = event.data.fd;
    if (child == kStopWatching) return;
    const std::lock_guard guard(mutex_);
    ended_[child] = monotonic_now();
  }
}

}  // namespace shortq
