#pragma once

#include <functional>
#include <string>

#include "util/fd.h"

namespace shortq {

// A network namespace, which lasts while this or anything in it does.
class Namespace {
 public:
  static Namespace current();
  // Leaves the calling thread in the new one.
  static Namespace create();

  void enter() const;
  // It tells this one from all others that exist now.
  uint64_t inode() const;
  // It also tells this one from those that had its inode before. 0 before Linux 5.14.
  static uint64_t current_cookie();
  // Whether it is that of process 1, and so comes back at each boot. False without root.
  bool is_machines_own() const;
  int fd() const { return fd_.get(); }

 private:
  explicit Namespace(Fd fd) : fd_(std::move(fd)) {}

  Fd fd_;
};

// Calls `visit` inside each network namespace that has a process or a mount, and returns to this
// one. The first is this one, named "host". The others have their mount's name, or else their
// inode's number. It needs root.
void for_each_namespace(const std::function<void(const std::string&)>& visit);

}  // namespace shortq
