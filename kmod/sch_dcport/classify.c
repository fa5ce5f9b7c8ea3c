// SPDX-License-Identifier: GPL-2.0
/*
 * Picks a packet's queue by its DSCP. That of Scouts is a standard one that any program may use,
 * and the low band is too small for such traffic. So a Scout must also be short and whole, and
 * must not be a segment of a TCP connection. A stock switch has the same rule as filters.
 */
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>
#include <net/tcp.h>

#include "classify.h"

/* A Scout is no fragment. An in-band one has no flags, and every other TCP segment has some. */
static bool may_be_scout(const struct sk_buff *skb)
{
	int offset = skb_network_offset(skb);
	__be16 fragment = 0;
	struct tcphdr tcp;
	u8 protocol;

	if (skb_protocol(skb, true) == htons(ETH_P_IP)) {
		protocol = ip_hdr(skb)->protocol;
		fragment = ip_hdr(skb)->frag_off & htons(IP_MF | IP_OFFSET);
		offset += ip_hdrlen(skb);
	} else {
		protocol = ipv6_hdr(skb)->nexthdr;
		offset = ipv6_skip_exthdr(skb, offset + sizeof(struct ipv6hdr), &protocol,
					  &fragment);
	}
	if (offset < 0 || fragment)
		return false;
	return protocol != IPPROTO_TCP ||
	       (!skb_copy_bits(skb, offset, &tcp, sizeof(tcp)) && !tcp_flag_byte(&tcp));
}

/* Also moves the network header past any tags, where marking looks for IP. */
unsigned int dcport_classify(const struct dcport *port, struct sk_buff *skb)
{
	bool is_short = qdisc_pkt_len(skb) <= DCPORT_SCOUT_BYTES;
	int dsfield, depth;

	if (eth_type_vlan(skb->protocol) && __vlan_get_protocol(skb, skb->protocol, &depth) &&
	    pskb_may_pull(skb, depth))
		skb_set_network_header(skb, depth);
	if (!is_short && !port->config.queues)
		return 0;
	dsfield = skb_get_dsfield(skb);
	if (dsfield < 0)
		return port->default_queue;
	if (is_short && port->config.low_dscps & BIT_ULL(dsfield >> 2) && may_be_scout(skb))
		return DCPORT_SCOUTS;
	return port->config.queues ? port->queue_of[dsfield >> 2] : 0;
}
