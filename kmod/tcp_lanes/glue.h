/* SPDX-License-Identifier: GPL-2.0 */
/* The callbacks of lanes, for the module and for BPF. */
#ifndef LANES_GLUE_H
#define LANES_GLUE_H

#include <shortq/echo_glue.h>
#include <shortq/lane_glue.h>
#include <shortq/sender_glue.h>

#include "law.h"
#include "params.h"

struct lanes {
	struct sender sender;
	struct echo_state echo;
	struct lanes_window small, large;	/* the large one is 0 until it has been used */
	bool troubled;				/* this message has had a mark or a loss */
};

static void describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct lanes *ca = inet_csk_ca(sk);

	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_ALPHA, SHORTQ_F_PHASE, SHORTQ_F_FIRST_WINDOW },
		{ ecn_alpha(ca->sender.law.alpha), ca->sender.law.phase, ca->small.packets },
	};
}

static bool lanes_has(const struct sock *sk, enum lanes_mechanism mechanism)
{
	return glue_param(sk, LANES_P_WITHOUT) != mechanism;
}

/* The packets of the largest small message. */
static u32 lanes_most_small(const struct sock *sk)
{
	u64 bytes = glue_param(sk, LANES_P_LANE + LANE_P_BYTES);

	return fx_max(bytes / fx_max(tcp_sk(sk)->mss_cache, 1) + 1, SENDER_FIRST_PACKETS);
}

static void lanes_keep_small_window(struct sock *sk)
{
	struct lanes *ca = inet_csk_ca(sk);

	ca->small = lanes_keep_window(&ca->sender.law, lanes_most_small(sk));
}

/* Between messages the socket is ready for a small one. */
static void lanes_rest(struct sock *sk)
{
	struct lanes *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	ca->troubled = false;
	law->phase = SHORTQ_PHASE_EXPRESS;
	if (lanes_has(sk, LANES_FIRST_WINDOW))
		lanes_take_window(law, &ca->small);
	lane_enter(sk, LANES_P_LANE);
}

static bool lanes_start(struct sock *sk)
{
	struct lanes *ca = inet_csk_ca(sk);

	if (!echo_start(sk, &ca->echo))
		return false;
	sender_init(sk, ecn_alpha_from_ppm(glue_param(sk, ECN_P_ALPHA_INIT)));
	lanes_keep_small_window(sk);
	/* A connection that takes up the algorithm in a message does not change lanes. */
	ca->sender.law.phase = SHORTQ_PHASE_BULK;
	if (!tcp_sk(sk)->packets_out) {
		lanes_rest(sk);
		sender_set_window(sk, sender_packets(&ca->sender.law));
	}
	return true;
}

static void lanes_init(struct sock *sk)
{
	lanes_start(sk);
}

/* A callback that may be the first after a postponed start goes on only if this is true. */
static bool lanes_is_ready(struct sock *sk)
{
	const struct lanes *ca = inet_csk_ca(sk);

	return !ca->echo.postponed || lanes_start(sk);
}

static void lanes_release(struct sock *sk)
{
	lane_leave(sk);
}

/* The first large message on a connection goes on with the window that it has. */
static void lanes_follow_size(struct sock *sk, u64 bytes)
{
	struct lanes *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	if (!lane_is_outgrown(sk, LANES_P_LANE, bytes))
		return;
	glue_count(sk, LANES_C_BULK);
	law->phase = SHORTQ_PHASE_BULK;
	lane_leave(sk);
	lanes_keep_small_window(sk);
	if (ca->troubled || !ca->large.packets || !lanes_has(sk, LANES_RESUME))
		return;
	glue_count(sk, LANES_C_RESUMES);
	lanes_take_window(law, &ca->large);
	sender_set_window(sk, ca->large.packets);
	window_set_loose_rate(sk, law->window);
}

static bool lanes_is_small(const struct sock *sk)
{
	return sender_of(sk)->law.window && sender_of(sk)->law.phase != SHORTQ_PHASE_BULK;
}

static u32 lanes_largest_window(const struct lanes *ca)
{
	return fx_max(sender_packets(&ca->sender.law), ca->large.packets);
}

static void lanes_expire(struct sock *sk)
{
	struct lanes *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	u64 rtos = sender_expire(sk);
	u8 lane = law->phase;

	if (!rtos)
		return;
	lanes_decay(&ca->small, rtos);
	lanes_decay(&ca->large, rtos);
	if (lanes_largest_window(ca) > IDLE_FIRST_PACKETS)
		return;
	sender_forget(law, ecn_alpha_from_ppm(glue_param(sk, ECN_P_ALPHA_INIT)));
	law->phase = lane;
}

/*
 * No other callback comes between a program's write and the next ACK, and a large message must not
 * wait a round for its window.
 */
static void lanes_before_sending(struct sock *sk)
{
	if (!lanes_is_ready(sk))
		return;
	lanes_expire(sk);
	if (lanes_is_small(sk))
		lanes_follow_size(sk, message_bytes_written(tcp_sk(sk), &sender_of(sk)->message));
}

static void lanes_tx_start(struct sock *sk)
{
	if (!sender_tx_start(sk) || !lanes_is_small(sk))
		return;
	if (tcp_sk(sk)->snd_cwnd > SENDER_FIRST_PACKETS)
		glue_count(sk, LANES_C_FIRST_WINDOWS);
	lanes_follow_size(sk, lane_first_size(sk));
}

static void lanes_cwnd_event(struct sock *sk, enum tcp_ca_event event)
{
	struct lanes *ca = inet_csk_ca(sk);

	if (!lanes_is_ready(sk))
		return;
	if (event == CA_EVENT_TX_START)
		lanes_tx_start(sk);
	echo_on_event(sk, &ca->echo, event);
}

static void lanes_set_state(struct sock *sk, u8 state)
{
	struct lanes *ca = inet_csk_ca(sk);

	ca->troubled |= state >= TCP_CA_CWR;
	sender_set_state(sk, state);
}

static void lanes_increase(struct sock *sk, struct sender_sample *s)
{
	struct sender_law *law = &sender_of(sk)->law;
	u64 surge = lanes_has(sk, LANES_SURGE) ? sender_marked_surge(law) : 0;

	s->backlogged = sender_is_backlogged(sk, s) && lanes_has(sk, LANES_BACKLOG);
	if (s->ends_round && s->backlogged)
		glue_count(sk, LANES_C_BACKLOGS);
	else if (s->ends_round && s->limited && surge && !sender_in_slow_start(law))
		glue_count(sk, LANES_C_SURGES);
	lanes_grow(law, s, surge);
}

static void lanes_end_message(struct sock *sk)
{
	struct lanes *ca = inet_csk_ca(sk);

	if (lanes_is_small(sk)) {
		lanes_keep_small_window(sk);
		glue_count(sk, LANES_C_EXPRESS);
	} else {
		ca->large = lanes_keep_window(&ca->sender.law, WINDOW_MAX >> FX_SHIFT);
	}
	lanes_rest(sk);
}

static void lanes_control(struct sock *sk, const struct rate_sample *rs)
{
	struct lanes *ca = inet_csk_ca(sk);
	struct sender *sender = &ca->sender;
	struct sender_sample s;

	if (!lanes_is_ready(sk) || !sender_take_ack(sk, rs, glue_param(sk, ECN_P_G), &s))
		return;
	idle_on_ack(&sender->idle, rs, lanes_largest_window(ca));
	if (!s.reducing)
		lanes_increase(sk, &s);
	if (message_on_ack(tcp_sk(sk), &sender->message))
		lanes_end_message(sk);
	sender_apply_clocked(sk, &s, sender_packets(&sender->law));
}

#endif
