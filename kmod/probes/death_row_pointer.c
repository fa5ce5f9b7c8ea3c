// SPDX-License-Identifier: GPL-2.0
/* A namespace points at its table of TIME_WAIT sockets, and does not hold it. */
#include <net/tcp.h>

void *probe(struct net *net);
void *probe(struct net *net)
{
	return net->ipv4.tcp_death_row->hashinfo;
}
