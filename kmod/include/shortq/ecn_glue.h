/* SPDX-License-Identifier: GPL-2.0 */
/* Both ends of DCTCP's feedback: the receiver's exact echo of CE, and the sender's alpha. */
#ifndef SHORTQ_ECN_GLUE_H
#define SHORTQ_ECN_GLUE_H

#include <shortq/ecn_law.h>
#include <shortq/ecn_params.h>

struct ecn_state {
	u32 alpha;
	u32 window_end;			/* alpha moves when this is acknowledged */
	u32 delivered, marked;		/* TCP's counts when the window began */
	u32 echoed_to;			/* rcv_nxt before the segment being received */
	u32 echoing;			/* whether the last segment had CE */
};

static inline void ecn_begin_window(const struct tcp_sock *tp, struct ecn_state *ecn)
{
	ecn->window_end = tp->snd_nxt;
	ecn->delivered = tp->delivered;
	ecn->marked = tp->delivered_ce;
}

/* Without ECN it falls back, and returns false. */
static inline bool ecn_start(struct sock *sk, struct ecn_state *ecn)
{
	struct tcp_sock *tp = tcp_sk(sk);

	glue_count(sk, ECN_C_FLOWS);
	if (!shortq_ecn_agreed(tp)) {
		glue_count(sk, ECN_C_FALLBACKS);
		glue_fall_back(sk);
		return false;
	}
	ecn->alpha = ecn_alpha_from_ppm(glue_param(sk, ECN_P_ALPHA_INIT));
	ecn->echoed_to = tp->rcv_nxt;
	/* The algorithm before us may have left ECE latched. */
	tp->ecn_flags &= ~TCP_ECN_DEMAND_CWR;
	ecn->echoing = 0;
	ecn_begin_window(tp, ecn);
	return true;
}

/* Returns whether this ACK ended a window. */
static inline bool ecn_on_ack(struct sock *sk, struct ecn_state *ecn)
{
	const struct tcp_sock *tp = tcp_sk(sk);

	if (before(tp->snd_una, ecn->window_end) || tp->delivered == ecn->delivered)
		return false;
	ecn->alpha = ecn_next_alpha(ecn->alpha, glue_param(sk, ECN_P_G),
				    tp->delivered_ce - ecn->marked, tp->delivered - ecn->delivered);
	ecn_begin_window(tp, ecn);
	return true;
}

/* ssthresh() cannot tell a loss from a mark, so a loss is given its due afterwards. */
static inline void ecn_on_loss(struct sock *sk)
{
	struct tcp_sock *tp = tcp_sk(sk);

	tp->snd_ssthresh = fx_max(tp->snd_cwnd / 2, 2);
	glue_decided(sk, SHORTQ_R_LOSS, tp->snd_ssthresh);
}

/* Returns whether fast recovery begins. */
static inline bool ecn_on_state(struct sock *sk, u8 state)
{
	if (state != TCP_CA_Recovery || glue_ca_state(sk) == state)
		return false;
	ecn_on_loss(sk);
	return true;
}

static inline void ecn_set_echo(struct tcp_sock *tp, u32 on)
{
	tp->ecn_flags = (tp->ecn_flags & ~TCP_ECN_DEMAND_CWR) | (on ? TCP_ECN_DEMAND_CWR : 0);
}

/*
 * One ACK speaks for all the segments that it covers, so they must all be
 * marked or all not. RFC 8257, section 3.2.
 */
static inline void ecn_on_event(struct sock *sk, struct ecn_state *ecn, enum tcp_ca_event event)
{
	struct inet_connection_sock *icsk = inet_csk(sk);
	u32 marked = event == CA_EVENT_ECN_IS_CE;
	struct tcp_sock *tp = tcp_sk(sk);

	if (event == CA_EVENT_LOSS)
		ecn_on_loss(sk);
	if (!marked && event != CA_EVENT_ECN_NO_CE)
		return;
	if (marked != ecn->echoing && icsk->icsk_ack.pending & ICSK_ACK_TIMER) {
		ecn_set_echo(tp, ecn->echoing);
		shortq_send_ack(sk, ecn->echoed_to);
	}
	if (marked != ecn->echoing)
		icsk->icsk_ack.pending |= ICSK_ACK_NOW;
	ecn_set_echo(tp, marked);
	ecn->echoing = marked;
	ecn->echoed_to = tp->rcv_nxt;
}

#endif
