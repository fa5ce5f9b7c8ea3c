// SPDX-License-Identifier: GPL-2.0
/*
 * The reflector: answers a Scout at normal priority, with no more bytes than it
 * got, and only from one unicast address to another.
 */
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/netns/hash.h>
#include <net/route.h>
#include <net/xfrm.h>

#include "service.h"

/* CPUs may race on a peer's share, but not on the whole. */
static bool within_rate(struct net *net, const struct in6_addr *peer, u64 now_ns)
{
	u64 rate = shortq_param(net, &scout_group, SCOUT_P_REFLECT_RATE);
	u64 cost_ns = div64_u64(NSEC_PER_SEC, rate);
	u64 burst_ns = min_t(u64, rate, SCOUT_BURST) * cost_ns;
	u32 slot = __ipv6_addr_jhash(peer, net_hash_mix(net)) % SCOUT_PEER_SLOTS;
	atomic64_t *own = &scout_net(net)->peer_due_ns[slot];
	atomic64_t *due = &scout_net(net)->reflect_due_ns;
	u64 share = scout_draw_share(atomic64_read(own), now_ns, cost_ns, burst_ns), next;
	s64 old = atomic64_read(due);

	do {
		next = scout_draw_answer(old, now_ns, cost_ns, burst_ns, !!share);
		if (!next)
			return false;
	} while (!atomic64_try_cmpxchg(due, &old, next));
	if (share)
		atomic64_set(own, share);
	return true;
}

static struct dst_entry *route_ipv4(struct net *net, const struct sk_buff *skb,
				    const struct scout_header *header,
				    const struct scout_message *answer)
{
	struct flowi4 flow = {
		.flowi4_oif = inet_sdif((struct sk_buff *)skb),
		.flowi4_mark = header->mark,
		.flowi4_proto = answer->protocol,
		.saddr = header->hosts.local.s6_addr32[3],
		.daddr = header->hosts.peer.s6_addr32[3],
		.fl4_sport = htons(answer->sport),
		.fl4_dport = htons(answer->dport),
	};
	struct rtable *route;

	if (!skb_rtable(skb) || skb_rtable(skb)->rt_type != RTN_LOCAL)
		return NULL;
	route = ip_route_output_key(net, &flow);
	if (IS_ERR(route))
		return NULL;
	if (route->rt_type == RTN_UNICAST || route->rt_type == RTN_LOCAL)
		return &route->dst;
	ip_rt_put(route);
	return NULL;
}

static struct dst_entry *route_ipv6(struct net *net, const struct sk_buff *skb,
				    const struct scout_header *header,
				    const struct scout_message *answer)
{
	struct flowi6 flow = {
		.flowi6_oif = rt6_need_strict(&header->hosts.peer) ? inet6_iif(skb) :
								     inet6_sdif(skb),
		.flowi6_mark = header->mark,
		.flowi6_proto = answer->protocol,
		.saddr = header->hosts.local,
		.daddr = header->hosts.peer,
		.fl6_sport = htons(answer->sport),
		.fl6_dport = htons(answer->dport),
	};
	struct dst_entry *dst;

	if (!(ipv6_addr_type(&flow.saddr) & ipv6_addr_type(&flow.daddr) & IPV6_ADDR_UNICAST))
		return NULL;
	dst = ip6_route_output(net, NULL, &flow);
	if (dst->error) {
		dst_release(dst);
		return NULL;
	}
	/* IPv4's lookup applies IPsec's policy by itself. This one releases @dst if it fails. */
	dst = xfrm_lookup_route(net, dst, flowi6_to_flowi(&flow), NULL, 0);
	return IS_ERR(dst) ? NULL : dst;
}

bool scout_reflect(struct net *net, struct sk_buff *skb, const struct scout_hosts *hosts,
		   struct scout_message *message)
{
	struct scout_header header = { .hosts = *hosts, .mark = IP4_REPLY_MARK(net, skb->mark) };
	u64 now_ns = ktime_get_ns();
	struct dst_entry *dst = NULL;

	if (!shortq_param(net, &scout_group, SCOUT_P_REFLECT))
		return false;
	if (!scout_admits(net, skb, &hosts->peer)) {
		shortq_count(net, &scout_group, SCOUT_C_REFUSED);
		return true;
	}
	if (!within_rate(net, &hosts->peer, now_ns)) {
		shortq_count(net, &scout_group, SCOUT_C_RATE_LIMITED);
		return true;
	}
	if (message->protocol == IPPROTO_UDP && message->clock == SCOUT_UDP_WHO)
		scout_make_report(message, hosts->peer.s6_addr);
	else
		scout_make_answer(message, now_ns);
	if (skb->protocol == htons(ETH_P_IP))
		dst = route_ipv4(net, skb, &header, message);
	else if (IS_ENABLED(CONFIG_IPV6))
		dst = route_ipv6(net, skb, &header, message);

	shortq_count(net, &scout_group, dst ? SCOUT_C_REFLECTED : SCOUT_C_REFUSED);
	if (dst)
		scout_transmit(net, dst, &header, message);
	return true;
}
