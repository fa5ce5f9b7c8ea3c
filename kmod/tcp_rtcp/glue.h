/* SPDX-License-Identifier: GPL-2.0 */
/* RTCP's callbacks, for the module and for BPF. */
#ifndef RTCP_GLUE_H
#define RTCP_GLUE_H

#include <shortq/message_glue.h>
#include <shortq/window_glue.h>

#include "base_rtt.h"
#include "law.h"
#include "noise.h"
#include "params.h"

/* So that squares of H fit in 64 bits. */
#define RTCP_MAX_OMEGA	(1U << 23)
/*
 * TSO bursts in a window, for each unit of weight. A burst adds to its own RTT, so all must be
 * alike.
 */
#define RTCP_BURSTS	16

struct rtcp {
	struct rtcp_law law;
	struct rtcp_base base;
	struct rtcp_noise noise;
	struct message_state message;
	u32 round_end;		/* as TCP's count of delivered segments */
	u32 applied;
	u32 weight;		/* as of the last round */
	u32 prior_packets, prior_ssthresh;	/* before the last loss */
	bool undone;		/* since the last ACK */
};

static void describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct rtcp *ca = inet_csk_ca(sk);

	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_H, SHORTQ_F_WEIGHT, SHORTQ_F_QUEUE_NS, SHORTQ_F_BASE_RTT_NS },
		{ ca->law.h >> FX_SHIFT, ca->weight, ca->law.delay_ns, ca->base.rtt_us * 1000 },
	};
}

static void rtcp_init(struct sock *sk)
{
	struct rtcp *ca = inet_csk_ca(sk);

	ca->round_end = tcp_sk(sk)->delivered;
	glue_count(sk, RTCP_C_FLOWS);
}

static void rtcp_tx_start(struct sock *sk)
{
	struct rtcp *ca = inet_csk_ca(sk);

	message_on_send(tcp_sk(sk), &ca->message);
}

static void rtcp_cwnd_event(struct sock *sk, enum tcp_ca_event event)
{
	if (event == CA_EVENT_TX_START)
		rtcp_tx_start(sk);
}

static u32 rtcp_rtt_ns(const struct rtcp *ca)
{
	return ca->base.rtt_us * 1000 + ca->law.delay_ns;
}

static u32 rtcp_ssthresh(struct sock *sk)
{
	struct rtcp_settings p = { .literal = glue_param(sk, RTCP_P_GATE) };
	struct rtcp *ca = inet_csk_ca(sk);

	if (window_was_reset(sk, ca->applied))
		ca->law.window = window_of_tcp(sk);
	ca->applied = tcp_sk(sk)->snd_cwnd;
	ca->prior_packets = ca->law.window >> FX_SHIFT;
	if (!ca->undone)
		ca->prior_ssthresh = tcp_sk(sk)->snd_ssthresh;
	ca->undone = false;
	rtcp_on_loss(&ca->law, &p, rtcp_rtt_ns(ca));
	glue_decided(sk, SHORTQ_R_LOSS, ca->law.window >> FX_SHIFT);
	return ca->law.window >> FX_SHIFT;
}

/* TCP then raises ssthresh from its own window, which rtcp_control() takes back. */
static u32 rtcp_undo_cwnd(struct sock *sk)
{
	struct rtcp *ca = inet_csk_ca(sk);

	ca->undone = true;
	ca->applied = window_undo(sk, &ca->law.window, ca->prior_packets);
	return ca->applied;
}

static u64 rtcp_omega(struct sock *sk)
{
	u64 usual = glue_param(sk, RTCP_P_OMEGA), omega = usual;
	struct rtcp *ca = inet_csk_ca(sk);
	struct shortq_hint hint;

	glue_hint(sk, &hint);
	if (hint.weight)
		omega = usual * hint.weight / SHORTQ_WEIGHT_UNIT;
	else if (message_bytes_acked(tcp_sk(sk), &ca->message) <
		 glue_param(sk, RTCP_P_URGENT_BYTES))
		omega = glue_param(sk, RTCP_P_OMEGA_URGENT);
	ca->weight = omega * SHORTQ_WEIGHT_UNIT / fx_max(usual, 1);
	return fx_clamp(omega, 1, RTCP_MAX_OMEGA);
}

static void rtcp_take_rtt(struct sock *sk, const struct rtcp_settings *p,
			  const struct rate_sample *rs)
{
	u32 rtt_us = fx_clamp(rs->rtt_us, 1, 1000000);
	struct rtcp *ca = inet_csk_ca(sk);
	u64 part = fx_ratio((u64)rs->acked_sacked << FX_SHIFT, fx_max(ca->law.window, WINDOW_MIN));

	/* The ACK of a lone last segment may have waited for the delayed-ACK timer. */
	if (rs->rtt_us < 0 || rs->is_ack_delayed || rs->is_retrans)
		return;
	rtcp_base_sample(&ca->base, rtt_us);
	rtcp_smooth(&ca->law, p, (rtt_us - ca->base.rtt_us) * 1000);
	rtcp_noise_sample(&ca->noise, rtt_us * 1000, fx_min(part, FX_ONE),
			  glue_param(sk, RTCP_P_MAX_NOISE));
}

/* The paced rate, or else what was delivered: with delayed ACKs, a window of 5 carries 4. */
static u64 rtcp_sent_rate(const struct sock *sk, const struct rtcp_settings *p,
			  const struct rate_sample *rs, u32 rtt_ns)
{
	const struct rtcp *ca = inet_csk_ca(sk);
	u32 mss = tcp_sk(sk)->mss_cache;

	if (!p->literal)
		return rtcp_rate(p, fx_mul(ca->law.window, mss), (u64)rtt_ns + ca->law.pad_ns);
	if (rs->delivered <= 0 || rs->interval_us <= 0 || !ca->law.h)
		return rtcp_rate(p, (ca->law.window >> FX_SHIFT) * mss, rtt_ns);
	return rtcp_rate(p, (u64)rs->delivered * mss, rs->interval_us * 1000);
}

static void rtcp_regulate(struct sock *sk, const struct rtcp_settings *p,
			  const struct rate_sample *rs)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 rtt_ns = rtcp_rtt_ns(ca);
	u64 price = rtcp_price(&ca->law, p,
			       glue_param(sk, RTCP_P_SENDER_BACKLOG) ? glue_host_backlog(sk) : 0);
	bool limited = p->literal ? tcp_is_cwnd_limited(sk) :
				    window_has_more(tp) &&
				    4ULL * rs->prior_in_flight + 4 >= ca->law.window >> FX_SHIFT;

	if (!before(rs->prior_delivered, ca->round_end) || !ca->law.h) {
		ca->round_end = tp->delivered;
		rtcp_on_round(&ca->law, p, rtcp_omega(sk), rtcp_sent_rate(sk, p, rs, rtt_ns), price,
			      limited);
	}
	/* Slow start's own bursts raise the price, so it ends on the delay of a whole round. */
	if (window_in_slow_start(ca->law.window, tp->snd_ssthresh) && !p->literal &&
	    ca->law.delay_ns < ca->base.rtt_us * 1000 / 4 + p->noise_ns) {
		if (limited)
			ca->law.window = window_reno_increase(ca->law.window, tp->snd_ssthresh,
							      rs->acked_sacked);
	} else if (rtcp_on_ack(&ca->law, p, price, rs->acked_sacked, rtt_ns, limited)) {
		tp->snd_ssthresh = ca->law.window >> FX_SHIFT;
	}
}

/* Pacing holds a flow to max_rate. Its window stops at twice what that needs. */
static u64 rtcp_window_cap(const struct sock *sk)
{
	u64 rate_bps = glue_param(sk, RTCP_P_MAX_RATE);
	u64 bits = rate_bps / 1000 * (tcp_sk(sk)->srtt_us >> 3) / 1000;

	if (!rate_bps)
		return WINDOW_MAX;
	return fx_clamp(fx_ratio(fx_min(bits / 4, 1ULL << 40), tcp_sk(sk)->mss_cache), WINDOW_MIN,
			WINDOW_MAX);
}

static void rtcp_apply_clocked(struct sock *sk, const struct rate_sample *rs, u64 window)
{
	struct rtcp *ca = inet_csk_ca(sk);

	/* At most twice what was just delivered, so that a jump in the window is not a burst. */
	ca->applied = window_apply(sk, fx_min(fx_max(window, WINDOW_MIN) >> FX_SHIFT,
					      fx_max(tcp_sk(sk)->snd_cwnd + rs->acked_sacked, 2)));
	glue_limit_burst(sk, WINDOW_ANY_BURST);
	window_set_paced(sk, glue_param(sk, RTCP_P_MAX_RATE));
	window_set_loose_rate(sk, window);
}

/*
 * The rate carries the window. TCP's own is larger by what a silence holds back, and lets pairs go.
 */
static void rtcp_apply_paced(struct sock *sk, u64 window)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	bool slow_start = window_in_slow_start(ca->law.window, tp->snd_ssthresh);
	u64 packets = window >> FX_SHIFT, round_ns = (u64)rtcp_rtt_ns(ca) + ca->law.pad_ns;
	u64 share = window * SHORTQ_WEIGHT_UNIT / fx_max(ca->weight, SHORTQ_WEIGHT_UNIT / 4);
	u64 burst = fx_clamp((share >> FX_SHIFT) / RTCP_BURSTS, 2, 64);

	if (!slow_start)
		packets += burst +
			   fx_min(packets * ca->noise.mean_ns / fx_max(round_ns, 1), packets);
	ca->applied = window_apply(sk, packets);
	glue_limit_burst(sk, burst);
	window_set_paced(sk, true);
	window_set_rate(sk, window << slow_start, round_ns);
}

static void rtcp_control(struct sock *sk, const struct rate_sample *rs)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct rtcp_settings p = {
		.alpha = glue_param(sk, RTCP_P_ALPHA),
		.delta = glue_param(sk, RTCP_P_DELTA),
		.g = fx_from_ppm(glue_param(sk, RTCP_P_G)),
		.literal = glue_param(sk, RTCP_P_GATE),
		.tolerance_ns = glue_param(sk, RTCP_P_TOLERANCE),
		.rate_unit_bps = glue_param(sk, RTCP_P_RATE_UNIT),
	};
	u64 window;

	if (!p.literal) {
		p.knee_ns = glue_param(sk, RTCP_P_KNEE);
		p.noise_ns = ca->noise.mean_ns;
		p.mss = tcp_sk(sk)->mss_cache;
	}
	if (window_was_reset(sk, ca->applied))
		ca->law.window = fx_max(window_of_tcp(sk), WINDOW_MIN);
	if (ca->undone)
		tcp_sk(sk)->snd_ssthresh = ca->prior_ssthresh;
	ca->undone = false;
	/* The handshake's RTT has no packet's serialisation in it. */
	if (tcp_sk(sk)->data_segs_out)
		rtcp_take_rtt(sk, &p, rs);
	if (rtcp_base_tick(&ca->base, glue_wall_ns(), glue_param(sk, RTCP_P_DIP_PERIOD),
			   ca->law.delay_ns,
			   window_in_slow_start(ca->law.window, tcp_sk(sk)->snd_ssthresh)))
		glue_count(sk, RTCP_C_DIPS);
	if (ca->base.rtt_us && !window_in_recovery(sk) && !ca->base.dipping)
		rtcp_regulate(sk, &p, rs);
	message_on_ack(tcp_sk(sk), &ca->message);
	ca->law.window = fx_min(ca->law.window, rtcp_window_cap(sk));
	if (tcp_sk(sk)->snd_una == tcp_sk(sk)->write_seq)
		ca->law.pad_ns = 0;

	window = ca->base.dipping ? rtcp_dipped(&ca->base, ca->law.window, ca->law.delay_ns) :
				    ca->law.window;
	if (p.literal || !ca->base.rtt_us)
		rtcp_apply_clocked(sk, rs, window);
	else
		rtcp_apply_paced(sk, window);
	window_cap_rate(sk, glue_param(sk, RTCP_P_MAX_RATE));
}

#endif
