// SPDX-License-Identifier: GPL-2.0
/*
 * PIAS (Bai et al., NSDI 2015). Hosts demote a message by the bytes that it has sent, and
 * say so in the DSCP, and in the socket's priority for their own qdisc. Strict queues do the rest.
 */
#include <linux/hashtable.h>
#include <net/inet_ecn.h>
#include <net/tcp.h>

#include "pias_law.h"
#include "headers.h"
#include "priority.h"

/*
 * An entry lasts until the guest stops, and a later connection with the same ports takes it over.
 */
struct flow {
	struct hlist_node node;
	u64 key;
	struct pias_message message;
};

bool lab_priorities_in_use;
static const struct lab_net_shape *network;
static DEFINE_HASHTABLE(flows, 12);

void lab_priorities_init(const struct lab_net_shape *shape)
{
	network = shape;
	lab_priorities_in_use = shape->demotions;
}

static struct flow *find_or_add(u64 key)
{
	struct flow *flow;

	hash_for_each_possible(flows, flow, node, key) {
		if (flow->key == key)
			return flow;
	}
	flow = kzalloc(sizeof(*flow), GFP_ATOMIC);
	if (flow) {
		flow->key = key;
		hash_add(flows, &flow->node, key);
	}
	return flow;
}

static void set_dscp(struct sk_buff *frame, u8 dscp)
{
	if (lab_is_ipv4(frame))
		ipv4_change_dsfield(ip_hdr(frame), INET_ECN_MASK, dscp << 2);
	else
		ipv6_change_dsfield(ipv6_hdr(frame), INET_ECN_MASK, dscp << 2);
}

void lab_priority_assign(struct sk_buff *frame, struct sock *sk)
{
	struct pias_segment segment;
	struct flow *flow;
	u32 demotions;

	if (!sk || !sk_fullsock(sk) || !sk_is_tcp(sk) || !lab_is_tcp(frame) ||
	    !lab_tcp_payload(frame))
		return;
	flow = find_or_add(lab_frame_key(frame));
	if (!flow)
		return;
	segment = (struct pias_segment) {
		.bytes = lab_tcp_payload(frame),
		.is_oldest = ntohl(tcp_hdr(frame)->seq) == tcp_sk(sk)->snd_una,
		.is_last = ntohl(tcp_hdr(frame)->seq) + lab_tcp_payload(frame) ==
			   tcp_sk(sk)->write_seq,
		.is_repeated = inet_csk(sk)->icsk_ca_state >= TCP_CA_Recovery,
	};
	/* The handshake counts as one byte. */
	if (segment.is_oldest && tcp_sk(sk)->bytes_acked <= 1)
		flow->message = (struct pias_message) {};
	demotions = pias_priority(&flow->message, &segment, network->demote_after_bytes,
				  network->demotions);
	if (demotions)
		set_dscp(frame, LAB_NET_DEMOTED_DSCP + demotions);
	WRITE_ONCE(sk->sk_priority, flow->message.was_last ? 0 : demotions);
}
