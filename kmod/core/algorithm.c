// SPDX-License-Identifier: GPL-2.0
/* Registration, inet_diag and the tracepoint, which all algorithms share. */
#include <linux/inet_diag.h>

#include <shortq/algorithm.h>

#define CREATE_TRACE_POINTS
#include <shortq/trace.h>

EXPORT_TRACEPOINT_SYMBOL_GPL(shortq_window);

/* In-tree DCTCP's alpha has ten bits. */
#define DCTCP_ALPHA_SHIFT	10

static void fill_in_fallback(struct shortq_algorithm *algorithm)
{
	struct tcp_congestion_ops *fallback = &algorithm->fallback;

	if (!fallback->ssthresh) {
		fallback->ssthresh = tcp_reno_ssthresh;
		fallback->cong_avoid = tcp_reno_cong_avoid;
		fallback->undo_cwnd = tcp_reno_undo_cwnd;
	}
	fallback->owner = algorithm->ops.owner;
	snprintf(fallback->name, sizeof(fallback->name), "%.10s-reno", algorithm->group.name);
}

/*
 * MPTCP assigns the default algorithm to its own socket, which is no tcp_sock, to
 * learn the name, and releases it again. It calls nothing else on that socket.
 */
static void release(struct sock *sk)
{
	if (sk_is_tcp(sk))
		container_of(inet_csk(sk)->icsk_ca_ops, struct shortq_algorithm, ops)->release(sk);
}

/* The fallback needs no guard, since only a TCP socket gets that far. */
static void guard_release(struct shortq_algorithm *algorithm)
{
	algorithm->release = algorithm->ops.release;
	if (algorithm->release)
		algorithm->ops.release = release;
}

int shortq_register_algorithm(struct shortq_algorithm *algorithm, struct module *owner)
{
	int err = shortq_register(&algorithm->group);

	if (err)
		return err;
	strscpy(algorithm->ops.name, algorithm->group.name, sizeof(algorithm->ops.name));
	algorithm->ops.owner = owner;
	/* Or it could be neither a namespace's default nor an unprivileged program's choice. */
	algorithm->ops.flags |= TCP_CONG_NON_RESTRICTED;
	fill_in_fallback(algorithm);
	guard_release(algorithm);
	err = tcp_register_congestion_control(&algorithm->ops);
	if (err)
		shortq_unregister(&algorithm->group);
	return err;
}
EXPORT_SYMBOL_GPL(shortq_register_algorithm);

void shortq_unregister_algorithm(struct shortq_algorithm *algorithm)
{
	tcp_unregister_congestion_control(&algorithm->ops);
	shortq_unregister(&algorithm->group);
}
EXPORT_SYMBOL_GPL(shortq_unregister_algorithm);

size_t shortq_answer_diag(const struct shortq_flow_info *state, u32 ext, int *attr,
			  union tcp_cc_info *info)
{
	BUILD_BUG_ON(sizeof(*state) > sizeof(*info));

	if (ext & SHORTQ_DIAG_REQUEST) {
		memcpy(info, state, sizeof(*state));
		*attr = SHORTQ_DIAG_INFO;
		return sizeof(*state);
	}
	if (state->field[0] != SHORTQ_F_ALPHA || !(ext & BIT(INET_DIAG_VEGASINFO - 1)))
		return 0;
	info->dctcp = (struct tcp_dctcp_info) {
		.dctcp_enabled = 1,
		.dctcp_alpha = state->value[0] >> (FX_SHIFT - DCTCP_ALPHA_SHIFT),
	};
	*attr = INET_DIAG_DCTCPINFO;
	return sizeof(info->dctcp);
}
EXPORT_SYMBOL_GPL(shortq_answer_diag);
