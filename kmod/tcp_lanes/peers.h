/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The last first window for each peer, which a new connection starts from. It is a hint, so the
 * table has a fixed size and no lock, and peers that collide replace each other.
 */
#ifndef LANES_PEERS_H
#define LANES_PEERS_H

#include <linux/jhash.h>
#include <net/ipv6.h>
#include <net/netns/hash.h>

#define PEERS_BITS	12

/* Each has the upper half of its peer's hash above a window of 16 bits. */
static u32 peers[1 << PEERS_BITS];

static u32 peers_hash(const struct sock *sk)
{
	u32 address = (__force u32)sk->sk_daddr;

#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6 && !ipv6_addr_v4mapped(&sk->sk_v6_daddr))
		address = ipv6_addr_hash(&sk->sk_v6_daddr);
#endif
	return jhash_1word(address, net_hash_mix(sock_net(sk)));
}

/* 0 if there is none. */
static u32 peers_recall(const struct sock *sk)
{
	u32 hash = peers_hash(sk), entry = READ_ONCE(peers[hash % ARRAY_SIZE(peers)]);

	return (entry ^ hash) >> 16 ? 0 : entry & U16_MAX;
}

/* A window seldom changes, so CPUs seldom take the line from each other. */
static void peers_remember(const struct sock *sk, u32 packets)
{
	u32 hash = peers_hash(sk), entry = (hash & ~(u32)U16_MAX) | min_t(u32, packets, U16_MAX);
	u32 *place = &peers[hash % ARRAY_SIZE(peers)];

	if (READ_ONCE(*place) != entry)
		WRITE_ONCE(*place, entry);
}

#endif
