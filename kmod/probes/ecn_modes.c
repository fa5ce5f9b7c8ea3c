// SPDX-License-Identifier: GPL-2.0
/* ECN has modes, for Accurate ECN, in place of TCP_ECN_OK (Linux 6.15). */
#include <net/tcp.h>

bool probe(const struct tcp_sock *tp);
bool probe(const struct tcp_sock *tp)
{
	return tcp_ecn_mode_any(tp);
}
