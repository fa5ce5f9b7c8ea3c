#include "analysis/batch/workers.h"

#include <unistd.h>

#include <atomic>
#include <mutex>
#include <numeric>
#include <thread>

#include "experiment/backends/backend.h"
#include "util/error.h"

namespace shortq {
namespace {

// A line for each finished run and, on a terminal, a bar for the whole.
class ProgressDisplay {
 public:
  ProgressDisplay(size_t runs, size_t slots) : runs_(runs), shares_(slots) {}
  ~ProgressDisplay() { wipe(); }

  void advance(int slot, double share) {
    const std::lock_guard guard(mutex_);
    shares_[slot] = share;
    if (!terminal_) return;
    const double whole =
        std::accumulate(shares_.begin(), shares_.end(), static_cast<double>(done_)) /
        static_cast<double>(runs_);
    fmt::print(stderr, "\r[{:<30}] {:3.0f}%", std::string(static_cast<size_t>(30 * whole), '#'),
               100 * whole);
  }

  void finish(int slot, const std::string& text) {
    const std::lock_guard guard(mutex_);
    shares_[slot] = 0;
    wipe();
    fmt::print(stderr, "[{}/{}] {}\n", ++done_, runs_, text);
  }

 private:
  void wipe() const {
    if (terminal_) fmt::print(stderr, "\r\033[K");
  }

  const bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::mutex mutex_;
  size_t runs_, done_ = 0;
  std::vector<double> shares_;
};

}  // namespace

void run_tasks(size_t count, int jobs, const std::function<std::string(size_t)>& name_of,
               const Task& task) {
  const size_t slots = std::min<size_t>(jobs > 0 ? jobs : usable_cpus().size(), count);
  ProgressDisplay display(count, slots);
  std::atomic<size_t> next = 0;
  std::vector<std::exception_ptr> failures(slots);
  const auto work = [&](int slot) {
    for (size_t number = 0; (number = next++) < count;) {
      const std::string name = name_of(number);
      const Nanos start = monotonic_now();
      try {
        task(number, slot, [&](double share) { display.advance(slot, share); });
        display.finish(slot, fmt::format("{}: {:.1f} s", name, seconds(monotonic_now() - start)));
      } catch (const RunError& error) {
        failures[slot] = std::make_exception_ptr(RunError("{}: {}", name, error.what()));
      } catch (...) {
        failures[slot] = std::current_exception();
      }
      if (failures[slot]) next = count;
    }
  };
  {
    std::vector<std::jthread> workers;
    workers.reserve(slots);
    for (size_t slot = 0; slot < slots; ++slot) workers.emplace_back(work, slot);
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace shortq
