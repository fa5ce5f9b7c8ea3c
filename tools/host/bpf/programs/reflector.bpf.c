// SPDX-License-Identifier: GPL-2.0
/*
 * A Scout reflector at tc's ingress. It turns a Scout into its answer in place, so
 * the answer is never longer. Checksums are adjusted and not made anew, so a
 * damaged Scout gives an answer that its sender drops.
 */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include <scout/limit.h>
#include <scout/wire.h>

#include "shared.h"

#define HOP_LIMIT 64

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct bpf_reflector);
} reflector SEC(".maps");

/* When each peer's share of the rate is whole again. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, SCOUT_PEER_SLOTS);
	__type(key, __u32);
	__type(value, __u64);
} shares SEC(".maps");

/* This host's addresses, and the senders that it answers. */
struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 4096);
	__type(key, struct bpf_prefix);
	__type(value, __u8);
} ours SEC(".maps"), allowed SEC(".maps");

struct packet {
	struct bpf_prefix source, destination;
	__u32 offset, length;	/* of the transport part */
	__u8 protocol, unicast;
};

static __always_inline int read_ipv4(struct __sk_buff *skb, struct packet *packet)
{
	const __u16 fragment_bits = 0x3fff;
	struct iphdr ip;

	if (bpf_skb_load_bytes(skb, ETH_HLEN, &ip, sizeof(ip)) || ip.ihl != 5 ||
	    ip.frag_off & bpf_htons(fragment_bits))
		return 0;
	scout_put16(packet->source.addr + 10, 0xffff);
	scout_put16(packet->destination.addr + 10, 0xffff);
	__builtin_memcpy(packet->source.addr + 12, &ip.saddr, 4);
	__builtin_memcpy(packet->destination.addr + 12, &ip.daddr, 4);
	packet->unicast = packet->source.addr[12] && packet->source.addr[12] < 224;
	packet->offset = ETH_HLEN + sizeof(ip);
	packet->length = bpf_ntohs(ip.tot_len) - sizeof(ip);
	packet->protocol = ip.protocol;
	return 1;
}

static __always_inline int read_ipv6(struct __sk_buff *skb, struct packet *packet)
{
	struct ipv6hdr ip;

	if (bpf_skb_load_bytes(skb, ETH_HLEN, &ip, sizeof(ip)))
		return 0;
	__builtin_memcpy(packet->source.addr, &ip.saddr, 16);
	__builtin_memcpy(packet->destination.addr, &ip.daddr, 16);
	packet->unicast = packet->source.addr[0] && packet->source.addr[0] != 0xff;
	packet->offset = ETH_HLEN + sizeof(ip);
	packet->length = bpf_ntohs(ip.payload_len);
	packet->protocol = ip.nexthdr;
	return 1;
}

/* CPUs may race on the time, which lets one more answer through for each. */
static __always_inline int within_rate(struct bpf_reflector *state, const struct bpf_prefix *peer,
				       __u64 now_ns)
{
	__u64 *own, share, next;
	__u32 slot = 0;

	for (int i = 0; i < sizeof(peer->addr); i++)
		slot = 31 * slot + peer->addr[i];
	slot %= SCOUT_PEER_SLOTS;
	own = bpf_map_lookup_elem(&shares, &slot);
	if (!own)
		return 0;
	share = scout_draw_share(*own, now_ns, state->cost_ns, state->burst_ns);
	next = scout_draw_answer(state->due_ns, now_ns, state->cost_ns, state->burst_ns, !!share);
	if (!next)
		return 0;
	state->due_ns = next;
	if (share)
		*own = share;
	return 1;
}

static __always_inline void swap(struct __sk_buff *skb, __u32 offset, __u32 size)
{
	__u8 bytes[32];

	bpf_skb_load_bytes(skb, offset, bytes, 2 * size);
	bpf_skb_store_bytes(skb, offset, bytes + size, size, 0);
	bpf_skb_store_bytes(skb, offset + size, bytes, size, 0);
}

static __always_inline void set_ipv4_pair(struct __sk_buff *skb, __u32 offset, __u16 value)
{
	__u16 old, new = bpf_htons(value);

	bpf_skb_load_bytes(skb, ETH_HLEN + offset, &old, sizeof(old));
	bpf_skb_store_bytes(skb, ETH_HLEN + offset, &new, sizeof(new), 0);
	bpf_l3_csum_replace(skb, ETH_HLEN + offsetof(struct iphdr, check), old, new, sizeof(new));
}

/* An answer goes at normal priority, with a fresh hop limit. */
static __always_inline void turn_around(struct __sk_buff *skb, const struct packet *packet)
{
	const __u8 plain_ipv6[4] = { 6 << 4 }, hops = HOP_LIMIT;

	swap(skb, 0, ETH_ALEN);
	if (skb->protocol == bpf_htons(ETH_P_IP)) {
		swap(skb, ETH_HLEN + offsetof(struct iphdr, saddr), 4);
		set_ipv4_pair(skb, 0, 0x4500);
		set_ipv4_pair(skb, offsetof(struct iphdr, ttl), HOP_LIMIT << 8 | packet->protocol);
	} else {
		swap(skb, ETH_HLEN + offsetof(struct ipv6hdr, saddr), 16);
		bpf_skb_store_bytes(skb, ETH_HLEN, plain_ipv6, sizeof(plain_ipv6), 0);
		bpf_skb_store_bytes(skb, ETH_HLEN + offsetof(struct ipv6hdr, hop_limit), &hops, 1,
				    0);
	}
	skb->priority = 0;
}

/* Only the first 16 bytes of TCP's header change, and the first 4 of UDP's. */
static __always_inline void rewrite(struct __sk_buff *skb, const struct packet *packet, __u32 *old,
				    struct scout_message *message, __u64 now_ns)
{
	__u32 new[SCOUT_MAX_BYTES / 4] = {};
	__u32 check = packet->offset + scout_checksum_offset(packet->protocol);

	scout_make_answer(message, now_ns);
	scout_write(message, (__u8 *)new);
	if (packet->protocol == SCOUT_PROTO_TCP) {
		bpf_skb_store_bytes(skb, packet->offset, new, 16, 0);
		bpf_l4_csum_replace(skb, check, 0, bpf_csum_diff(old, 16, new, 16, 0), 0);
	} else {
		bpf_skb_store_bytes(skb, packet->offset, new, 4, 0);
		bpf_l4_csum_replace(skb, check, old[0], new[0], BPF_F_MARK_MANGLED_0 | 4);
	}
}

SEC("tc") int reflect(struct __sk_buff *skb)
{
	struct packet packet = { .source.len = 128, .destination.len = 128 };
	__u32 bytes[SCOUT_MAX_BYTES / 4] = {}, zero = 0;
	struct bpf_reflector *state = bpf_map_lookup_elem(&reflector, &zero);
	struct scout_message message = {};
	__u64 now_ns;
	int verdict;

	if (!state || skb->pkt_type != PACKET_HOST ||
	    !((skb->protocol == bpf_htons(ETH_P_IP) && read_ipv4(skb, &packet)) ||
	      (skb->protocol == bpf_htons(ETH_P_IPV6) && read_ipv6(skb, &packet))))
		return TC_ACT_UNSPEC;
	if (packet.protocol == SCOUT_PROTO_TCP ?
		    bpf_skb_load_bytes(skb, packet.offset, bytes, SCOUT_TCP_BYTES) :
		    bpf_skb_load_bytes(skb, packet.offset, bytes, SCOUT_UDP_BYTES))
		return TC_ACT_UNSPEC;
	if (!scout_parse(packet.protocol, (__u8 *)bytes, packet.length, state->port, &message) ||
	    message.is_answer || !bpf_map_lookup_elem(&ours, &packet.destination))
		return TC_ACT_UNSPEC;

	now_ns = bpf_ktime_get_ns();
	if (!packet.unicast || !bpf_map_lookup_elem(&allowed, &packet.source))
		verdict = BPF_REFUSED;
	else
		verdict = within_rate(state, &packet.source, now_ns) ? BPF_REFLECTED :
								       BPF_RATE_LIMITED;
	__sync_fetch_and_add(&state->count[verdict], 1);
	if (verdict != BPF_REFLECTED)
		return TC_ACT_SHOT;

	rewrite(skb, &packet, bytes, &message, now_ns);
	turn_around(skb, &packet);
	return bpf_redirect(skb->ifindex, 0);
}

char program_license[] SEC("license") = "GPL";
