// SPDX-License-Identifier: GPL-2.0
/* The lookups of a listener take the table of sockets, and not only the namespace. */
#include <net/inet_hashtables.h>

struct sock *probe(struct net *net, struct inet_hashinfo *table, struct sk_buff *skb);
struct sock *probe(struct net *net, struct inet_hashinfo *table, struct sk_buff *skb)
{
	return inet_lookup_listener(net, table, skb, 0, 0, 0, 0, 0, 0, 0);
}
