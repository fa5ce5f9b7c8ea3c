#pragma once

#include "control/address.h"

namespace shortq {

// Where a plan's hosts are: all in this kernel, or one here and the rest on other machines.
class Hosts {
 public:
  virtual ~Hosts() = default;

  virtual bool is_local(int host) const = 0;
  virtual bool share_a_clock() const = 0;
  virtual Address address(int host) const = 0;
  // Sockets and children that this thread makes from now on belong to `host`, which is local.
  virtual void enter(int host) const = 0;
};

}  // namespace shortq
