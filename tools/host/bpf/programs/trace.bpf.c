// SPDX-License-Identifier: GPL-2.0
/* The sources of "shortq trace". BPF algorithms write to its ring themselves. */
#include "maps.h"

SEC("raw_tp/shortq_window") int window(struct bpf_raw_tracepoint_args *event)
{
	struct shortq_flow_info state;

	bpf_probe_read_kernel(&state, sizeof(state), (void *)event->args[3]);
	emit((struct sock *)event->args[0], event->args[1], event->args[2], &state);
	return 0;
}

static void emit_plain(const struct sock *sk, u32 kind)
{
	struct shortq_flow_info none = {};

	emit(sk, kind, BPF_CORE_READ(tcp_sk(sk), snd_cwnd), &none);
}

SEC("raw_tp/tcp_retransmit_skb") int retransmission(struct bpf_raw_tracepoint_args *event)
{
	u64 error = 0;

	/*
	 * An older kernel has no such argument, so the compiler must not read it ahead of the test.
	 */
	if (facts.retransmission_has_error)
		asm volatile("%0 = *(u64 *)(%1 + 16)" : "=r"(error) : "r"(event));
	if (!(u32)error)
		emit_plain((struct sock *)event->args[0], BPF_EVENT_RETRANSMISSION);
	return 0;
}

SEC("raw_tp/tcp_cong_state_set") int timeout(struct bpf_raw_tracepoint_args *event)
{
	if ((u8)event->args[1] == TCP_CA_Loss)
		emit_plain((struct sock *)event->args[0], BPF_EVENT_TIMEOUT);
	return 0;
}
