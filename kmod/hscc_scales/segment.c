// SPDX-License-Identifier: GPL-2.0
/* Finds and changes the TCP header of a packet that IP has not checked. */
#include <linux/if_vlan.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include <shortq/hscc.h>

/* One tag may be in the skb's metadata; this many more may be in the packet. */
#define MAX_INNER_TAGS	2

static bool find_in_ipv4(const struct sk_buff *skb, struct hscc_segment *segment)
{
	const struct iphdr *ip;
	struct iphdr buffer;

	ip = skb_header_pointer(skb, segment->offset, sizeof(buffer), &buffer);
	if (!ip || ip->protocol != IPPROTO_TCP || ip->ihl < 5 || ip_is_fragment(ip))
		return false;
	ipv6_addr_set_v4mapped(ip->saddr, &segment->source);
	ipv6_addr_set_v4mapped(ip->daddr, &segment->destination);
	segment->offset += ip->ihl * 4;
	return true;
}

/* Extension headers are left alone: they may authenticate what follows. */
static bool find_in_ipv6(const struct sk_buff *skb, struct hscc_segment *segment)
{
	const struct ipv6hdr *ip;
	struct ipv6hdr buffer;

	ip = skb_header_pointer(skb, segment->offset, sizeof(buffer), &buffer);
	if (!ip || ip->nexthdr != IPPROTO_TCP)
		return false;
	segment->source = ip->saddr;
	segment->destination = ip->daddr;
	segment->offset += sizeof(*ip);
	return true;
}

bool hscc_find_segment(const struct sk_buff *skb, struct hscc_segment *segment)
{
	__be16 protocol = skb->protocol;
	const struct tcphdr *tcp;
	struct vlan_hdr tag;
	int tags;

	if (skb_network_offset(skb) < 0)
		return false;
	segment->offset = skb_network_offset(skb);
	for (tags = 0; eth_type_vlan(protocol); tags++) {
		if (tags == MAX_INNER_TAGS || skb_copy_bits(skb, segment->offset, &tag, sizeof(tag)))
			return false;
		protocol = tag.h_vlan_encapsulated_proto;
		segment->offset += sizeof(tag);
	}
	segment->ipv4 = protocol == htons(ETH_P_IP);
	if (!(segment->ipv4 && find_in_ipv4(skb, segment)) &&
	    !(protocol == htons(ETH_P_IPV6) && find_in_ipv6(skb, segment)))
		return false;
	tcp = skb_header_pointer(skb, segment->offset, sizeof(*tcp), &segment->tcp);
	if (!tcp)
		return false;
	segment->tcp = *tcp;
	return tcp->doff >= 5;
}
EXPORT_SYMBOL_GPL(hscc_find_segment);

bool hscc_rewrite(struct sk_buff *skb, unsigned int tcp_offset, unsigned int field, __be16 value)
{
	struct tcphdr *tcp;
	__be16 *at;

	if (skb_shared(skb) || skb_ensure_writable(skb, tcp_offset + sizeof(*tcp)))
		return false;
	tcp = (struct tcphdr *)(skb->data + tcp_offset);
	at = (__be16 *)((u8 *)tcp + field);
	inet_proto_csum_replace2(&tcp->check, skb, *at, value, false);
	*at = value;
	return true;
}
EXPORT_SYMBOL_GPL(hscc_rewrite);
