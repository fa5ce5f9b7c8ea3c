#pragma once

#include <netinet/in.h>

#include "control/sockets.h"

namespace shortq {

void set_option(int socket, int level, int option, const auto& value) {
  checked(setsockopt(socket, level, option, &value, sizeof value), "setsockopt");
}

inline void set_dscp(int socket, int family, int dscp) {
  if (dscp == 0) return;
  if (family == AF_INET) return set_option(socket, IPPROTO_IP, IP_TOS, dscp << 2);
  set_option(socket, IPPROTO_IPV6, IPV6_TCLASS, dscp << 2);
}

}  // namespace shortq
