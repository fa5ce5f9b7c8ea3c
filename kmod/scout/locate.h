/* SPDX-License-Identifier: GPL-2.0 */
/* Picks Scouts out of the packets that a netfilter hook sees. */
#ifndef SCOUT_LOCATE_H
#define SCOUT_LOCATE_H

#include <linux/netfilter_ipv4.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "wire.h"

/* After the firewall, whose rules hold for Scouts too, and after NAT. */
#define SCOUT_PRI_RECEIVE	(NF_IP_PRI_NAT_SRC + 2)

#define SCOUT_HOOKS(_hook, _hooknum, _priority)						\
	{ .hook = _hook, .pf = NFPROTO_IPV4, .hooknum = _hooknum, .priority = _priority },	\
	{ .hook = _hook, .pf = NFPROTO_IPV6, .hooknum = _hooknum, .priority = _priority }

struct scout_packet {
	unsigned int offset, length;	/* of the transport part */
	u8 protocol;
	u8 buffer[SCOUT_MAX_BYTES];
	struct scout_message message;	/* set by scout_recognise() */
};

/*
 * Finds the transport part behind the IP header at @start, which must be in the
 * linear area, and says whether it may be a Scout. All other TCP traffic fails
 * this on its length alone.
 */
static inline bool scout_locate(const struct sk_buff *skb, u8 family, unsigned int start,
				struct scout_packet *packet)
{
	if (family == NFPROTO_IPV4) {
		const struct iphdr *ip = (const struct iphdr *)(skb->data + start);

		if (ip_is_fragment(ip))
			return false;
		packet->protocol = ip->protocol;
		packet->offset = start + ip->ihl * 4;
		packet->length = ntohs(ip->tot_len) - ip->ihl * 4;
	} else {
		const struct ipv6hdr *ip = (const struct ipv6hdr *)(skb->data + start);

		packet->protocol = ip->nexthdr;
		packet->offset = start + sizeof(*ip);
		packet->length = ntohs(ip->payload_len);
	}
	return packet->protocol == IPPROTO_TCP ? packet->length == SCOUT_TCP_BYTES :
						 packet->protocol == IPPROTO_UDP;
}

/* As many of the first bytes as scout_parse() needs, or NULL. */
static inline const u8 *scout_packet_bytes(const struct sk_buff *skb, struct scout_packet *packet)
{
	return skb_header_pointer(skb, packet->offset, min_t(u32, packet->length, SCOUT_MAX_BYTES),
				  packet->buffer);
}

#endif
