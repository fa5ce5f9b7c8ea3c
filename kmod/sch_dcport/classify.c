// SPDX-License-Identifier: GPL-2.0
/*
 * Tells Scouts from other traffic. Their DSCP is a standard one that any program may use,
 * and the low band is too small for such traffic. So a Scout must also be short, and must
 * not be a segment of a TCP connection. tools/fabric/stock.cpp has the same rule as filters.
 */
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>

#include "dcport.h"

/* An in-band Scout has no flags, and every other segment has some. */
static bool has_tcp_flags(const struct sk_buff *skb)
{
	unsigned int offset = skb_network_offset(skb);
	struct tcphdr tcp;

	if (skb_protocol(skb, true) == htons(ETH_P_IP)) {
		if (ip_hdr(skb)->protocol != IPPROTO_TCP)
			return false;
		offset += ip_hdrlen(skb);
	} else {
		if (ipv6_hdr(skb)->nexthdr != IPPROTO_TCP)
			return false;
		offset += sizeof(struct ipv6hdr);
	}
	return skb_copy_bits(skb, offset, &tcp, sizeof(tcp)) || tcp_flag_byte(&tcp);
}

/* Also moves the network header past any tags, where marking looks for IP. */
enum dcport_band dcport_classify(const struct dcport *port, struct sk_buff *skb)
{
	int dsfield, depth;

	if (eth_type_vlan(skb->protocol) && __vlan_get_protocol(skb, skb->protocol, &depth) &&
	    pskb_may_pull(skb, depth))
		skb_set_network_header(skb, depth);
	if (qdisc_pkt_len(skb) > DCPORT_SCOUT_BYTES)
		return DCPORT_DATA;
	dsfield = skb_get_dsfield(skb);
	if (dsfield < 0 || !(port->config.low_dscps & BIT_ULL(dsfield >> 2)) || has_tcp_flags(skb))
		return DCPORT_DATA;
	return DCPORT_LOW;
}
