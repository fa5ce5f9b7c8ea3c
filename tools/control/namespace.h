#pragma once

#include "util/fd.h"

namespace shortq {

// A network namespace, which lasts while this or anything in it does.
class Namespace {
 public:
  static Namespace current();
  // Leaves the calling thread in the new one.
  static Namespace create();

  void enter() const;
  int fd() const { return fd_.get(); }

 private:
  explicit Namespace(Fd fd) : fd_(std::move(fd)) {}

  Fd fd_;
};

}  // namespace shortq
