// SPDX-License-Identifier: GPL-2.0
/* What shortq_core does for the modules: the fallback, programs' hints, and algorithms by rule. */
#include <linux/errno.h>

#include "maps.h"

SEC("struct_ops/ssthresh") int reno_ssthresh(u64 *args)
{
	return tcp_reno_ssthresh((struct sock *)args[0]);
}

SEC("struct_ops/cong_avoid") int reno_cong_avoid(u64 *args)
{
	tcp_reno_cong_avoid((struct sock *)args[0], args[1], args[2]);
	return 0;
}

SEC("struct_ops/undo_cwnd") int reno_undo_cwnd(u64 *args)
{
	return tcp_reno_undo_cwnd((struct sock *)args[0]);
}

SEC(".struct_ops") struct tcp_congestion_ops algorithm = {
	.name = "bpf_reno",
	.flags = TCP_CONG_NON_RESTRICTED,
	.ssthresh = (void *)reno_ssthresh,
	.cong_avoid = (void *)reno_cong_avoid,
	.undo_cwnd = (void *)reno_undo_cwnd,
};

/* A setsockopt program passes the call on with 1, and fails it with 0. */
static int refuse(int error)
{
	bpf_set_retval(-error);
	return 0;
}

__noinline int wish(struct shortq_wishes *kept, const struct shortq_sockopt_hint *given, u64 acked,
		    u64 written)
{
	if (!kept || !given)
		return SHORTQ_WISH_INVALID;
	return shortq_wish(kept, given, bpf_ktime_get_ns(), acked, written);
}

/* This kind of program may not look into a socket, but may read at a plain address. */
static u32 write_seq(struct bpf_sock *sk)
{
	const struct tcp_sock *plain;

	bpf_probe_read_kernel(&plain, sizeof(plain), &sk);
	return BPF_CORE_READ(plain, write_seq);
}

SEC("cgroup/setsockopt") int hints(struct bpf_sockopt *call)
{
	const struct shortq_sockopt_hint *value = call->optval;
	struct shortq_sockopt_hint given;
	struct bpf_sock *sk = call->sk;
	struct shortq_wishes *kept;
	struct bpf_tcp_sock *tcp;
	u64 written;
	int result;

	if (call->level != SOL_IP || call->optname != SHORTQ_SO_HINT) {
		/* We were shown only a page of a longer value; this has the kernel use the whole. */
		if (call->optlen > 4096)
			call->optlen = 0;
		return 1;
	}
	tcp = sk ? bpf_tcp_sock(sk) : NULL;
	if (!tcp || sk->state == BPF_TCP_LISTEN)
		return refuse(EOPNOTSUPP);
	if (call->optlen != sizeof(given) || (void *)(value + 1) > call->optval_end)
		return refuse(EINVAL);
	given = *value;
	kept = bpf_sk_storage_get(&wishes, sk, NULL, BPF_SK_STORAGE_GET_F_CREATE);
	if (!kept)
		return refuse(ENOMEM);

	written = tcp->bytes_acked;
	if (sk->state != BPF_TCP_CLOSE)
		written += write_seq(sk) - tcp->snd_una;
	result = wish(kept, &given, tcp->bytes_acked, written);
	if (result != SHORTQ_WISH_TAKEN)
		return refuse(result == SHORTQ_WISH_NO_ROOM ? ENOBUFS : EINVAL);
	if (!facts.modules_take_hints)
		call->optlen = -1;
	return 1;
}

__noinline int names_algorithm(u32 index, const struct shortq_tuple *tuple, int listening)
{
	const struct shortq_rule *rule = rule_at(index);

	return rule && tuple && rule->algorithm[0] && !(listening && rule->peer.len) &&
	       shortq_rule_matches(rule, tuple);
}

SEC("sockops") int assign(struct bpf_sock_ops *event)
{
	int listening = event->op == BPF_SOCK_OPS_TCP_LISTEN_CB;
	const struct shortq_rule *rule;
	struct bpf_sock *sk = event->sk;
	struct shortq_tuple tuple = {};
	char name[16];
	u32 index;

	if (!listening && event->op != BPF_SOCK_OPS_TCP_CONNECT_CB &&
	    event->op != BPF_SOCK_OPS_PASSIVE_ESTABLISHED_CB)
		return 1;
	if (!sk || !rule_at(0))
		return 1;
	sk = (struct bpf_sock *)bpf_skc_to_tcp_sock(sk);
	if (!sk || BPF_CORE_READ_BITFIELD(inet_csk(sk), icsk_ca_setsockopt))
		return 1;
	socket_tuple((struct sock *)sk, &tuple);
	for (index = 0; index < SHORTQ_RULES_MAX && (rule = rule_at(index)); index++) {
		if (names_algorithm(index, &tuple, listening)) {
			__builtin_memcpy(name, rule->algorithm, sizeof(name));
			bpf_setsockopt(event, SOL_TCP, TCP_CONGESTION, name, sizeof(name));
			break;
		}
	}
	return 1;
}
