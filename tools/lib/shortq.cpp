#include "lib/shortq.h"

#include <netinet/in.h>

#include <cerrno>

#include "uapi/shortq.h"

namespace {

bool is_tcp(int socket) {
  int protocol = 0;
  socklen_t size = sizeof protocol;
  return getsockopt(socket, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 &&
         protocol == IPPROTO_TCP;
}

int give(int socket, const shortq_sockopt_hint& hint) {
  if (setsockopt(socket, IPPROTO_IP, SHORTQ_SO_HINT, &hint, sizeof hint) == 0) return 0;
  // MPTCP refuses an option that it does not know before the modules can see it.
  if (errno == ENOPROTOOPT) errno = is_tcp(socket) ? ENOPROTOOPT : EOPNOTSUPP;
  return -1;
}

int refuse() {
  errno = EINVAL;
  return -1;
}

}  // namespace

int shortq_set_deadline(int socket, uint64_t deadline_us, uint64_t bytes) {
  if (deadline_us > SHORTQ_DEADLINE_MAX_NS / 1000) return refuse();
  return give(socket,
              {.what = SHORTQ_HINT_DEADLINE, .deadline_ns = deadline_us * 1000, .bytes = bytes});
}

int shortq_set_message_size(int socket, uint64_t bytes) {
  return give(socket, {.what = SHORTQ_HINT_SIZE, .bytes = bytes});
}

int shortq_set_weight(int socket, double weight) {
  const double units = weight * SHORTQ_WEIGHT_UNIT;
  if (weight != 0 && !(units >= 1 && units <= SHORTQ_WEIGHT_MAX)) return refuse();
  return give(socket,
              {.what = SHORTQ_HINT_WEIGHT, .weight = static_cast<uint32_t>(units * 2 + 1) / 2});
}
