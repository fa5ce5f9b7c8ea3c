// SPDX-License-Identifier: GPL-2.0
/* IPv6 socket options are bits of inet_flags (Linux 6.7). */
#include <net/ipv6.h>

bool probe(const struct sock *sk);
bool probe(const struct sock *sk)
{
	return inet6_test_bit(AUTOFLOWLABEL_SET, sk);
}
