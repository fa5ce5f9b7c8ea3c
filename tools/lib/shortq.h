/*
 * libshortq: deadlines, weights and message sizes for a program's own TCP sockets.
 *
 * The calls need no privilege, work before or after connect(), and are safe in any thread. They
 * take effect under an algorithm that uses them: deadlines under d2tcp, weights under rtcp, and
 * sizes under lanes. Each returns 0, or -1 with errno set:
 *
 *   ENOPROTOOPT  neither shortq's modules nor its BPF programs are loaded
 *   EOPNOTSUPP   the socket is not TCP, or is listening
 *   EINVAL       a value is out of range
 *   ENOBUFS      the socket already has eight unfinished messages with deadlines or sizes
 */
#ifndef LIBSHORTQ_H
#define LIBSHORTQ_H

#include <stdint.h> /* NOLINT(modernize-deprecated-headers): this is a C header */

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The next `bytes` that are written to `socket` should arrive within `deadline_us` from now, which
 * is at most an hour. Call it again for each message. A deadline of 0 drops all earlier ones.
 */
int shortq_set_deadline(int socket, uint64_t deadline_us, uint64_t bytes);

/*
 * The next `bytes` that are written to `socket` are one message, which so takes the right lane from
 * its first byte. A message that has a deadline needs no such call.
 */
int shortq_set_message_size(int socket, uint64_t bytes);

/*
 * The socket's share against a flow of weight 1, from 0.001 to 1000. An operator's rule may cap it.
 * A weight of 0 returns to the default.
 */
int shortq_set_weight(int socket, double weight);

#ifdef __cplusplus
}
#endif

#endif
