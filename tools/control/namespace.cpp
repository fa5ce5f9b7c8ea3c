#include "control/namespace.h"

#include <fcntl.h>
#include <sched.h>

#include "util/error.h"
#include "util/files.h"

namespace shortq {

Namespace Namespace::current() {
  return Namespace(open_file("/proc/thread-self/ns/net", O_RDONLY));
}

Namespace Namespace::create() {
  checked(unshare(CLONE_NEWNET), "making a network namespace, which needs root");
  return current();
}

void Namespace::enter() const {
  checked(setns(fd(), CLONE_NEWNET), "entering a network namespace");
}

}  // namespace shortq
