// SPDX-License-Identifier: GPL-2.0
/* cong_control() is told the ACK's number and flags (Linux 6.10). */
#include <net/tcp.h>

void probe(struct tcp_congestion_ops *ops);
void probe(struct tcp_congestion_ops *ops)
{
	ops->cong_control(NULL, 0, 0, NULL);
}
