// SPDX-License-Identifier: GPL-2.0
/* Builds a Scout or an answer and hands it to IP. */
#include <net/ip.h>
#include <net/ip6_checksum.h>
#include <net/ip6_route.h>
#include <net/route.h>

#include "service.h"

static __sum16 nonzero(__sum16 sum)
{
	return sum ?: CSUM_MANGLED_0;
}

static void send_ipv4(struct net *net, struct sk_buff *skb, const struct scout_header *header,
		      u8 protocol, __sum16 *check)
{
	__be32 saddr = header->hosts.local.s6_addr32[3], daddr = header->hosts.peer.s6_addr32[3];
	struct iphdr *ip;

	*check = nonzero(csum_tcpudp_magic(saddr, daddr, skb->len, protocol,
					   csum_partial(skb->data, skb->len, 0)));
	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	memset(ip, 0, sizeof(*ip));
	ip->version = 4;
	ip->ihl = sizeof(*ip) / 4;
	ip->tos = header->dscp << 2;
	ip->frag_off = htons(IP_DF);
	ip->ttl = ip4_dst_hoplimit(skb_dst(skb));
	ip->protocol = protocol;
	ip->saddr = saddr;
	ip->daddr = daddr;
	ip_local_out(net, NULL, skb);
}

/* Switches may hash on the flow label, so a Scout has its flow's. */
static __be32 flow_label(struct net *net, struct sk_buff *skb, struct sock *sk)
{
	struct flowi6 flow = {};

	if (!sk)
		return 0;
	return ip6_make_flowlabel(net, skb, inet6_sk(sk)->flow_label,
				  shortq_autoflowlabel(net, sk), &flow);
}

static void send_ipv6(struct net *net, struct sk_buff *skb, const struct scout_header *header,
		      u8 protocol, __sum16 *check)
{
	struct ipv6hdr *ip;

	*check = nonzero(csum_ipv6_magic(&header->hosts.local, &header->hosts.peer, skb->len,
					 protocol, csum_partial(skb->data, skb->len, 0)));
	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip6_flow_hdr(ip, header->dscp << 2, flow_label(net, skb, header->sk));
	ip->nexthdr = protocol;
	ip->hop_limit = ip6_dst_hoplimit(skb_dst(skb));
	ip->saddr = header->hosts.local;
	ip->daddr = header->hosts.peer;
	ip6_local_out(net, NULL, skb);
}

/*
 * A NIC with several queues keeps a flow on the one that its socket names, so the Scout needs that
 * socket. An upper layer such as TLS would take the Scout for a record of its own.
 */
static void follow_flow(struct sk_buff *skb, struct sock *sk)
{
	skb_set_hash_from_sk(skb, sk);
	if (sk_tx_queue_get(sk) < 0 || inet_csk(sk)->icsk_ulp_ops)
		return;
	sock_hold(sk);
	skb->sk = sk;
	skb->destructor = sock_efree;
}

void scout_transmit(struct net *net, struct dst_entry *dst, const struct scout_header *header,
		    const struct scout_message *message)
{
	unsigned int headroom = LL_MAX_HEADER + sizeof(struct ipv6hdr);
	struct sk_buff *skb = alloc_skb(headroom + SCOUT_MAX_BYTES, GFP_ATOMIC | __GFP_NOWARN);
	__sum16 *check;

	if (!skb) {
		dst_release(dst);
		return;
	}
	skb_reserve(skb, headroom);
	skb_reset_transport_header(skb);
	scout_write(message, skb_put(skb, scout_bytes(message->protocol)));
	check = (__sum16 *)(skb->data + scout_checksum_offset(message->protocol));

	skb_dst_set(skb, dst);
	skb->mark = header->mark;
	skb->priority = header->priority;
	if (header->sk)
		follow_flow(skb, header->sk);

	if (ipv6_addr_v4mapped(&header->hosts.peer))
		send_ipv4(net, skb, header, message->protocol, check);
	else if (IS_ENABLED(CONFIG_IPV6))
		send_ipv6(net, skb, header, message->protocol, check);
	else
		kfree_skb(skb);
}
