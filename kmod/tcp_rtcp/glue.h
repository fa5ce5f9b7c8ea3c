/* SPDX-License-Identifier: GPL-2.0 */
/* RTCP's callbacks, for the module and for BPF. */
#ifndef RTCP_GLUE_H
#define RTCP_GLUE_H

#include <shortq/lane_glue.h>
#include <shortq/sender_glue.h>

#include "dip.h"
#include "law.h"
#include "params.h"

/* TSO bursts in a window, for each unit of weight. */
#define RTCP_BURSTS		8

struct rtcp {
	struct sender sender;
	u32 weight;		/* as of the last round */
	u32 target_ns;		/* likewise */
	union {
		struct rtcp_dips dips;
		struct {
			u32 delay_ns;	/* the paper's D */
			u64 counter;	/* and its H */
		};
	};
};

static void describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct rtcp *ca = inet_csk_ca(sk);
	const struct sender_law *law = &ca->sender.law;

	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_PHASE, SHORTQ_F_WEIGHT, SHORTQ_F_QUEUE_NS, SHORTQ_F_BASE_RTT_NS },
		{ law->phase, ca->weight, sender_queue_ns(law), law->floor_ns },
	};
	if (law->phase != SHORTQ_PHASE_PUBLISHED)
		return;
	state->field[0] = SHORTQ_F_H;
	state->value[0] = ca->counter >> FX_SHIFT;
	state->value[2] = ca->delay_ns;
}

static bool rtcp_has(const struct sock *sk, enum rtcp_mechanism mechanism)
{
	return glue_param(sk, RTCP_P_WITHOUT) != mechanism;
}

static void rtcp_init(struct sock *sk)
{
	sender_init(sk, ECN_ALPHA_ONE);
	lane_on_init(sk, RTCP_P_LANE);
	glue_count(sk, RTCP_C_FLOWS);
}

static void rtcp_release(struct sock *sk)
{
	window_release(sk);
	lane_leave(sk);
}

static void rtcp_forget(struct rtcp *ca)
{
	ca->dips = (struct rtcp_dips) {};
	ca->counter = 0;
}

static void rtcp_before_sending(struct sock *sk)
{
	struct rtcp *ca = inet_csk_ca(sk);

	if (!sender_starts_afresh(sk))
		return;
	rtcp_forget(ca);
	ca->target_ns = 0;
}

static void rtcp_tx_start(struct sock *sk)
{
	if (sender_tx_start(sk))
		lane_on_send(sk, RTCP_P_LANE);
}

static void rtcp_cwnd_event(struct sock *sk, enum tcp_ca_event event)
{
	if (event == CA_EVENT_TX_START)
		rtcp_tx_start(sk);
}

static u64 rtcp_omega(struct sock *sk)
{
	u64 usual = glue_param(sk, RTCP_P_OMEGA), omega = usual;
	struct rtcp *ca = inet_csk_ca(sk);
	struct shortq_hint hint;

	glue_hint(sk, &hint);
	if (hint.weight)
		omega = usual * hint.weight / SHORTQ_WEIGHT_UNIT;
	else if (message_bytes_acked(tcp_sk(sk), &ca->sender.message) <
		 glue_param(sk, RTCP_P_URGENT_BYTES))
		omega = glue_param(sk, RTCP_P_OMEGA_URGENT);
	ca->weight = omega * SHORTQ_WEIGHT_UNIT / fx_max(usual, 1);
	return fx_clamp(omega, 1, RTCP_MOST_OMEGA);
}

static u32 rtcp_priced_backlog(const struct sock *sk)
{
	return glue_param(sk, RTCP_P_SENDER_BACKLOG) ? glue_host_backlog(sk) : 0;
}

/* x is what was delivered: with delayed ACKs, a window of 5 carries 4. */
static void rtcp_run_paper(struct sock *sk, const struct rate_sample *rs,
			   const struct sender_sample *s)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	bool measured = rs->delivered > 0 && rs->interval_us > 0 && ca->counter;
	u64 packets = measured ? rs->delivered : sender_packets(law);

	if (s->rtt_ns) {
		law->floor_ns = fx_min(law->floor_ns ? law->floor_ns : s->rtt_ns, s->rtt_ns);
		ca->delay_ns = rtcp_smooth(ca->delay_ns, s->rtt_ns - law->floor_ns,
					   fx_from_ppm(glue_param(sk, RTCP_P_G)));
	}
	if (window_in_recovery(sk))
		return;
	if (s->ends_round || !ca->counter)
		ca->counter = rtcp_next_counter(ca->counter, rtcp_omega(sk),
			rtcp_rate(packets * tcp_sk(sk)->mss_cache,
				  measured ? rs->interval_us * 1000 : law->rtt_ns,
				  glue_param(sk, RTCP_P_RATE_UNIT)));
	law->window = rtcp_gate(law->window, ca->counter,
				rtcp_price(glue_param(sk, RTCP_P_ALPHA),
					   glue_param(sk, RTCP_P_DELTA), rtcp_priced_backlog(sk),
					   fx_excess(ca->delay_ns,
						     glue_param(sk, RTCP_P_TOLERANCE))),
				s->limited);
	/* A gate that stays open must not store up a window that the ACK clock has yet to reach. */
	law->window = fx_min(law->window, 2 * window_of_tcp(sk));
}

static void rtcp_aim(struct sock *sk)
{
	const struct rtcp_settings p = {
		.alpha = glue_param(sk, RTCP_P_ALPHA),
		.delta = glue_param(sk, RTCP_P_DELTA),
		.tolerance_ns = glue_param(sk, RTCP_P_TOLERANCE),
		.knee_ns = glue_param(sk, RTCP_P_KNEE),
		.mss = tcp_sk(sk)->mss_cache,
	};
	struct rtcp *ca = inet_csk_ca(sk);
	const struct sender_law *law = &ca->sender.law;
	u64 x = rtcp_rate(fx_mul(fx_max(law->window, WINDOW_MIN), p.mss), sender_round_ns(law),
			  glue_param(sk, RTCP_P_RATE_UNIT));

	ca->target_ns = rtcp_target_ns(law, &p, rtcp_omega(sk), x);
}

static void rtcp_regulate(struct sock *sk, const struct sender_sample *s)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	u64 surge = rtcp_has(sk, RTCP_SURGE) ? rtcp_surge(law) : 0;
	u64 queue_ns = sender_queue_ns(law) +
		       1000ULL * rtcp_priced_backlog(sk) / fx_max(glue_param(sk, RTCP_P_DELTA), 1);

	if (s->ends_round && s->limited && surge && !sender_in_slow_start(law))
		glue_count(sk, RTCP_C_SURGES);
	rtcp_on_ack(law, s, queue_ns, ca->target_ns, surge, sender_least_now(sk));
}

/* Only a dip tells a crowd of RTCP's flows from other traffic. */
static void rtcp_end_dip(struct sock *sk, u32 most_noise_ns)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	if (sender_competes(law)) {
		rtcp_take_pause(&ca->dips, law, most_noise_ns);
		return;
	}
	rtcp_take_dip(&ca->dips, law, most_noise_ns);
	if (rtcp_dip_emptied(&ca->dips, most_noise_ns)) {
		sender_on_empty(law);
	} else if (rtcp_dips_are_in_vain(&ca->dips) && rtcp_has_yielded(law) &&
		   rtcp_has(sk, RTCP_COMPETE)) {
		sender_compete(law);
		glue_count(sk, RTCP_C_STARVED);
	}
}

static void rtcp_on_round(struct sock *sk, const struct sender_sample *s, u32 most_noise_ns)
{
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	rtcp_aim(sk);
	if (!s->limited || sender_competes(law))
		return;
	if (sender_is_long(sk))
		sender_on_full_round(law);
	if (law->rtt_ns <= fx_min(rtcp_noisiest_ns(&ca->dips, most_noise_ns),
				  (u64)law->floor_ns + most_noise_ns + ca->target_ns))
		sender_on_empty(law);
}

static void rtcp_run_default(struct sock *sk, const struct sender_sample *s)
{
	u32 most_noise_ns = glue_param(sk, RTCP_P_MAX_NOISE);
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	rtcp_follow_least(&ca->dips, law, most_noise_ns);
	if (sender_competes(law) && !law->full_rounds) {
		sender_stop_competing(law);
		glue_count(sk, RTCP_C_RECOVERIES);
	}
	if (law->phase == SHORTQ_PHASE_DIP || law->phase == SHORTQ_PHASE_PAUSE) {
		if (rtcp_dip_on_ack(&ca->dips, law, s))
			rtcp_end_dip(sk, most_noise_ns);
		return;
	}
	if (s->ends_round || !ca->target_ns)
		rtcp_on_round(sk, s, most_noise_ns);
	if (law->phase != SHORTQ_PHASE_START && sender_is_long(sk) &&
	    rtcp_dip_is_due(&ca->dips, law, glue_wall_ns(), glue_param(sk, RTCP_P_DIP_PERIOD))) {
		rtcp_begin_dip(&ca->dips, law);
		sender_begin_round(sk);
		glue_count(sk, RTCP_C_DIPS);
	} else if (sender_competes(law)) {
		sender_compete_on_ack(sk, s, false);
	} else if (!s->reducing) {
		rtcp_regulate(sk, s);
	}
}

/* The two laws share their room, so one that takes over starts afresh. */
static bool rtcp_choose_law(struct sock *sk)
{
	bool published = glue_param(sk, RTCP_P_GATE);
	struct rtcp *ca = inet_csk_ca(sk);

	if (published != (ca->sender.law.phase == SHORTQ_PHASE_PUBLISHED)) {
		rtcp_forget(ca);
		ca->sender.law.phase = published ? SHORTQ_PHASE_PUBLISHED : SHORTQ_PHASE_START;
	}
	return published;
}

static void rtcp_control(struct sock *sk, const struct rate_sample *rs)
{
	u64 cap_bps = glue_param(sk, RTCP_P_MAX_RATE);
	struct rtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	struct sender_sample s;

	if (!sender_take_ack(sk, rs, SENDER_G_PPM, &s))
		return;
	idle_on_ack(&ca->sender.idle, rs, sender_packets(law));
	sender_take_rtt(law, &s, FX_ONE - fx_from_ppm(glue_param(sk, RTCP_P_G)));
	if (law->rtt_ns && rtcp_choose_law(sk))
		rtcp_run_paper(sk, rs, &s);
	else if (law->rtt_ns)
		rtcp_run_default(sk, &s);
	sender_follow_message(sk);
	lane_on_ack(sk, RTCP_P_LANE, &ca->sender.message);
	sender_cap_window(sk, cap_bps);
	sender_apply(sk, &s,
		     law->phase == SHORTQ_PHASE_DIP ? rtcp_dipped(&ca->dips, law) : law->window,
		     (u64)sender_packets(law) * SHORTQ_WEIGHT_UNIT /
		     fx_max(ca->weight, SHORTQ_WEIGHT_UNIT / 4) / RTCP_BURSTS);
	sender_cap_rate(sk, cap_bps);
}

#endif
