/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The express lane, for the modules and for BPF. A message goes in it until the socket has been
 * given more than express_bytes of that message. An idle socket rests in it, so its ACKs use it.
 *
 * The lane is a DSCP for the switches, and a priority for this host's qdisc. A socket on which the
 * program has set either is left alone.
 */
#ifndef SHORTQ_LANE_GLUE_H
#define SHORTQ_LANE_GLUE_H

#include <shortq/lane_params.h>
#include <shortq/message_glue.h>

/* @params is the index of LANE_PARAMS in the algorithm's table, here and below. */
static inline bool lane_is_on(const struct sock *sk, unsigned int params)
{
	return glue_param(sk, params + LANE_P_EXPRESS);
}

static inline bool lane_is_express(const struct sock *sk)
{
	return (sk->sk_priority & ~SHORTQ_EXPRESS_DSCP_BITS) == SHORTQ_EXPRESS_PRIORITY(0);
}

static inline void lane_leave(struct sock *sk)
{
	u8 dscp;

	if (!lane_is_express(sk))
		return;
	/* IPV6_TCLASS leaves the priority as it is, so the DSCP may be the program's by now. */
	dscp = glue_dscp(sk);
	glue_set_class(sk, sk->sk_priority == SHORTQ_EXPRESS_PRIORITY(dscp) ? 0 : dscp, 0);
}

/* Only with next to nothing in flight, or packets would overtake each other. */
static inline void lane_enter(struct sock *sk, unsigned int params)
{
	u8 dscp = glue_param(sk, params + LANE_P_DSCP);

	if (!lane_is_on(sk, params))
		lane_leave(sk);
	else if (!sk->sk_priority && !glue_dscp(sk))
		glue_set_class(sk, dscp, SHORTQ_EXPRESS_PRIORITY(dscp));
}

/* Whether a message that has had @bytes, or will have, is too large for the lane. */
static inline bool lane_is_outgrown(const struct sock *sk, unsigned int params, u64 bytes)
{
	return bytes > glue_param(sk, params + LANE_P_BYTES);
}

/* The size of the message that begins: what the program has announced, or else written. */
static inline u64 lane_first_size(struct sock *sk)
{
	const struct tcp_sock *tp = tcp_sk(sk);
	struct shortq_hint hint;

	glue_hint(sk, &hint);
	return fx_max(fx_excess(hint.end_bytes, tp->bytes_acked), tp->write_seq - tp->snd_una);
}

/* These three and lane_leave() are all that an algorithm needs whose law knows nothing of lanes. */
static inline void lane_on_init(struct sock *sk, unsigned int params)
{
	if (tcp_sk(sk)->snd_una == tcp_sk(sk)->write_seq)
		lane_enter(sk, params);
}

static inline void lane_on_send(struct sock *sk, unsigned int params)
{
	if (lane_is_express(sk) && lane_is_outgrown(sk, params, lane_first_size(sk)))
		lane_leave(sk);
}

static inline void lane_on_ack(struct sock *sk, unsigned int params,
			       const struct message_state *message)
{
	if (!message->began_ns)
		lane_enter(sk, params);
	else if (lane_is_express(sk) &&
		 lane_is_outgrown(sk, params, message_bytes_written(tcp_sk(sk), message)))
		lane_leave(sk);
}

#endif
