#pragma once

#include <sys/types.h>

#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "util/fd.h"
#include "util/files.h"
#include "util/units.h"

namespace shortq {

class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

// From here on SIGINT, SIGTERM and SIGHUP make check_interrupt() throw, so that destructors end
// children and restore settings.
void catch_interrupts();
void check_interrupt();
bool was_interrupted();
// Lets clean-up that starts processes run after an interrupt.
void clear_interrupt();
// Ends early on an interrupt.
void pause_for(Nanos time);

struct Launch {
  std::vector<std::string> argv;
  std::vector<std::string> environment;  // NAME=value, on top of ours
  fs::path directory;
  int in = -1;   // -1 is /dev/null
  int out = -1;  // likewise
  int err = -1;
  // It ends by itself when its input does, and must not be killed with this process.
  bool cleans_up = false;
  // Runs in the child before exec, where only system calls are safe.
  std::function<void()> prepare;
};

// A child in a process group of its own, which ends with this object or this thread.
class Process {
 public:
  explicit Process(const Launch& launch);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // The exit status, or 128 plus the signal; nothing if it still runs after `timeout`.
  std::optional<int> wait(Nanos timeout);
  void signal(int number) const;
  pid_t pid() const { return pid_; }

 private:
  pid_t pid_;
  Fd pidfd_;
  std::optional<int> status_;
};

struct Output {
  int status = 0;
  std::string out, err;
};

// Runs a command to its end. Throws RunError if it cannot start or outlasts `timeout`.
Output capture(const std::vector<std::string>& argv, std::string_view input = {},
               Nanos timeout = 60 * kSecond);
// Likewise, but a status other than 0 is a RunError. Returns the standard output.
std::string run_command(const std::vector<std::string>& argv, std::string_view input = {},
                        Nanos timeout = 60 * kSecond);

// Looks in PATH and the sbin directories. Empty if it is not found.
fs::path find_program(const std::string& name);

// An anonymous file that holds `bytes`, and what such a file holds now.
Fd memory_file(std::string_view bytes = {});
std::string contents(const Fd& file);

}  // namespace shortq
