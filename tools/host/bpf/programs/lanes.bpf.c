// SPDX-License-Identifier: GPL-2.0
/* bpf_lanes: the callbacks of tcp_lanes, as struct_ops. */
#define SLOT BPF_SLOT_LANES
#define NAME "bpf_lanes"
#include "bpf_glue.h"

struct peer {
	__u64 address[2];
	__u64 net;
};

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 4096);
	__type(key, struct peer);
	__type(value, __u32);
} peers SEC(".maps");

static inline struct peer peer_of(const struct sock *sk)
{
	struct shortq_tuple tuple;

	socket_tuple(sk, &tuple);
	return (struct peer) { { tuple.peer[0], tuple.peer[1] },
			       (__u64)BPF_CORE_READ(sk, __sk_common.skc_net.net) };
}

static __noinline u32 peers_recall(const struct sock *sk)
{
	struct peer peer = peer_of(sk);
	const u32 *packets = bpf_map_lookup_elem(&peers, &peer);

	return packets ? *packets : 0;
}

static __noinline void peers_remember(const struct sock *sk, u32 packets)
{
	struct peer peer = peer_of(sk);

	if (peers_recall(sk) != packets)
		bpf_map_update_elem(&peers, &peer, &packets, BPF_ANY);
}

#include <tcp_lanes/glue.h>

CALLBACK(init)
{
	lanes_init(SOCKET);
	return 0;
}

#ifdef HAVE_TX_START_CALLBACK
CALLBACK(cwnd_event_tx_start)
{
	lanes_tx_start(SOCKET);
	return 0;
}
#endif

CALLBACK(cwnd_event)
{
	lanes_cwnd_event(SOCKET, args[1]);
	return 0;
}

CALLBACK(min_tso_segs)
{
	return lanes_before_sending(SOCKET);
}

CALLBACK(set_state)
{
	lanes_set_state(SOCKET, args[1]);
	return 0;
}

CALLBACK(ssthresh)
{
	return sender_ssthresh(SOCKET);
}

CALLBACK(cong_control)
{
	lanes_control(SOCKET, rate_sample_in(args));
	return 0;
}

CALLBACK(undo_cwnd)
{
	return sender_undo_cwnd(SOCKET);
}

SEC(".struct_ops") struct tcp_congestion_ops algorithm = {
	.name = NAME,
	.flags = TCP_CONG_NON_RESTRICTED | TCP_CONG_NEEDS_ECN,
	SET(init),
	SET(cwnd_event),
#ifdef HAVE_TX_START_CALLBACK
	SET(cwnd_event_tx_start),
#endif
	SET(min_tso_segs),
	SET(set_state),
	SET(ssthresh),
	SET(cong_control),
	SET(undo_cwnd),
};
