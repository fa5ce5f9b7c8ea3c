// SPDX-License-Identifier: GPL-2.0
/* tso_segs() gives a burst's whole size, where min_tso_segs() gave its least (Linux 7.4). */
#include <net/tcp.h>

void probe(struct tcp_congestion_ops *ops);
void probe(struct tcp_congestion_ops *ops)
{
	ops->tso_segs(NULL, tcp_tso_autosize(NULL, 0, 0));
}
