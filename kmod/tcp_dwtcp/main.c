// SPDX-License-Identifier: GPL-2.0
/* tcp_dwtcp: feeds a law (law.h, tuned.h) with samples (flow.h), and applies its window. */
#include <shortq/module_glue.h>
#include <shortq/window_glue.h>

#include "flow.h"
#include "tuned.h"

/* A window above this lets out no more than its own size in answer to a batch of ACKs. */
#define BATCH_ROOM	16

static void describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct dwtcp *ca = inet_csk_ca(sk);

	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_SCOUT_DELAY_NS, SHORTQ_F_SCOUT_ALPHA, SHORTQ_F_BASE_RTT_NS,
		  SHORTQ_F_LINE_RATE_MBPS },
		{ ca->delay_ns, ca->law.alpha, ca->base_ns,
		  ca->packet_ns ? frame_bits(sk) * 1000 / ca->packet_ns : 0 },
	};
}

static bool runs_tuned(const struct sock *sk)
{
	const struct dwtcp *ca = inet_csk_ca(sk);

	return ca->watch.mode == DWTCP_SCOUTING && glue_param(sk, DWTCP_P_LAW) == DWTCP_LAW_TUNED;
}

static void dwtcp_init(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
	ca->law.alpha = glue_param(sk, DWTCP_P_ALPHA);
	ca->law.decreased_ns = tcp_sk(sk)->tcp_clock_cache - NSEC_PER_SEC;
	dwtcp_on_init(&ca->law);
	glue_count(sk, DWTCP_C_FLOWS);
}

static void dwtcp_release(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	/*
	 * The laws end slow start with an ssthresh of 0, which the next algorithm would make its
	 * window.
	 */
	if (tp->snd_ssthresh < 2)
		tp->snd_ssthresh = max(tcp_snd_cwnd(tp), 2U);
	window_release(sk);
	if (ca->path)
		scout_detach(ca->path);
	ca->path = NULL;
}

static u32 dwtcp_ssthresh(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	bool tuned = runs_tuned(sk);

	if (!ca->law.window || (!tuned && window_was_reset(sk, ca->applied)))
		ca->law.window = window_of_tcp(sk);
	ca->applied = tcp_snd_cwnd(tcp_sk(sk));
	tcp_sk(sk)->prior_cwnd = fx_max(ca->law.window >> FX_SHIFT, 1);
	dwtcp_watch_loss(&ca->watch, &ca->law, ca->rtt_ns, ca->least_rtt_ns);
	if (tuned)
		dwtcp_on_loss(&ca->law);
	else
		ca->law.window = fx_max(ca->law.window / 2, WINDOW_MIN);
	glue_decided(sk, SHORTQ_R_LOSS, ca->law.window >> FX_SHIFT);
	return dwtcp_packets(&ca->law) >> FX_SHIFT;
}

static u32 dwtcp_undo_cwnd(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	ca->applied = window_undo(sk, &ca->law.window, tcp_sk(sk)->prior_cwnd);
	ca->law.ceiling = fx_max(ca->law.ceiling, ca->law.window);
	return ca->applied;
}

static void read_settings(const struct sock *sk, struct dwtcp_settings *p)
{
	const u64 *value = shortq_params(sock_net(sk), &algorithm.group);

	p->k_packets = READ_ONCE(value[DWTCP_P_K]);
	p->dynamic_alpha = READ_ONCE(value[DWTCP_P_ALPHA_MODE]);
	p->beta = fx_from_ppm(READ_ONCE(value[DWTCP_P_BETA]));
	p->alpha = READ_ONCE(value[DWTCP_P_ALPHA]);
	p->alpha_max = READ_ONCE(value[DWTCP_P_ALPHA_MAX]);
	p->injection = fx_from_ppm(READ_ONCE(value[DWTCP_P_INJECTION]));
	p->use_gap = READ_ONCE(value[DWTCP_P_LAW]) == DWTCP_LAW_GAP;
	p->headroom = fx_from_ppm(READ_ONCE(value[DWTCP_P_HEADROOM]));
	p->increase = fx_from_ppm(READ_ONCE(value[DWTCP_P_INCREASE]));
	p->spacing = READ_ONCE(value[DWTCP_P_SPACING]);
	p->bursts = READ_ONCE(value[DWTCP_P_BURSTS]);
}

static void follow_mode(struct sock *sk, u8 old_mode)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (!glue_param(sk, DWTCP_P_FALLBACK))
		ca->watch.mode = DWTCP_SCOUTING;
	if (ca->watch.mode == old_mode)
		return;
	glue_count(sk, ca->watch.mode);
	ca->law.window = dwtcp_packets(&ca->law);
	if (ca->watch.mode == DWTCP_SCOUTING) {
		WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
		/* Scouts pass at the window that is in use, which in a pause is not Reno's. */
		ca->law.window = fx_max((u64)ca->applied << FX_SHIFT, WINDOW_MIN);
		ca->law.ssthresh = TCP_INFINITE_SSTHRESH;
		return;
	}
	glue_fall_back(sk);
	/* What the flow gave up while it waited for Scouts, it takes back in slow start. */
	if (old_mode == DWTCP_SCOUTING && ca->watch.mode != DWTCP_UNPRIORITISED)
		ca->law.ssthresh = TCP_INFINITE_SSTHRESH;
}

static bool is_pausing(const struct dwtcp *ca)
{
	return ca->watch.mode == DWTCP_STARVED && dwtcp_pausing(glue_wall_ns(), ca->base_ns);
}

static void send_scouts(struct sock *sk, const struct dwtcp_settings *p,
			const struct dwtcp_sample *s)
{
	u64 least_ns = fx_ratio(s->base_ns, p->injection), interval_ns = 0;
	struct dwtcp *ca = inet_csk_ca(sk);
	bool scouting = ca->watch.mode == DWTCP_SCOUTING;
	u64 now_ns = tcp_sk(sk)->tcp_clock_cache;

	if (runs_tuned(sk)) {
		interval_ns = dwtcp_tuned_interval_ns(&ca->law, p, s);
		least_ns /= 2;
	} else if (!scouting && !is_pausing(ca)) {
		interval_ns = fx_max(2 * p->spacing * fx_ratio(s->rtt_ns, ca->law.window),
				     s->rtt_ns);
	}
	scout_send(ca->path, sk, now_ns, max(interval_ns, least_ns));
	if (ca->watch.silent_rounds >= DWTCP_CONTROL_ROUNDS && !ca->watch.reflector_heard)
		scout_send_control(ca->path, sk, now_ns, (scouting ? 2ULL : 8ULL) * s->rtt_ns);
}

/* The paper's laws and Reno leave the sending to the ACK clock. */
static void apply_clocked(struct sock *sk, const struct dwtcp_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	u64 packets = is_pausing(ca) ? 2 : ca->law.window >> FX_SHIFT;

	ca->applied = window_apply(sk, min_t(u64, packets, ca->applied + 2ULL * s->acked));
	glue_limit_burst(sk, WINDOW_ANY_BURST);
	window_set_paced(sk, false);
	window_set_loose_rate(sk, ca->law.window);
}

/* The rate carries the window. TCP's own is larger by what a batch of ACKs holds back. */
static void apply_paced(struct sock *sk, const struct dwtcp_settings *p,
			const struct dwtcp_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	u64 window = dwtcp_packets(&ca->law), packets = window >> FX_SHIFT;
	u64 round_ns = dwtcp_round_ns(&ca->law, s);
	u32 burst = dwtcp_burst(&ca->law, p);
	/* Pairs that are acknowledged one by one interleave best when the ACKs clock them. */
	u32 held = ca->batch + burst <= 4 ? 1 : ca->batch + burst - 1;
	struct tcp_sock *tp = tcp_sk(sk);

	if (ca->law.ssthresh) {
		window *= window <= dwtcp_mark(s, DWTCP_GENTLE_WINDOW) ? 4 : 2;
	} else if (ca->law.window < WINDOW_MIN && round_ns > NSEC_PER_MSEC) {
		/*
		 * A pair that is paced this far apart meets the delayed-ACK timer, so the pause
		 * comes first.
		 */
		if (tp->tcp_wstamp_ns <= tp->tcp_clock_cache)
			tp->tcp_wstamp_ns = tp->tcp_clock_cache + fx_excess(round_ns, s->latest_ns);
		round_ns = NSEC_PER_USEC;
	} else {
		if (ca->law.window >= WINDOW_MIN)
			round_ns = min_t(u64, round_ns, (u64)ca->law.floor_ns * 3 / 2);
		packets += min_t(u64, held, fx_max(packets / 2, fx_excess(packets, BATCH_ROOM)));
	}
	ca->applied = window_apply(sk, packets);
	glue_limit_burst(sk, burst);
	window_set_paced(sk, true);
	window_set_rate(sk, window, round_ns);
}

static void dwtcp_cong_control(CONG_CONTROL_ARGS)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u8 old_mode = ca->watch.mode;
	bool tuned = runs_tuned(sk);
	struct dwtcp_settings p;
	struct dwtcp_sample s;

	if (window_was_reset(sk, ca->applied)) {
		bool timed_out = tuned && ca->law.window && tcp_snd_cwnd(tp) <= 4;

		ca->law.window = timed_out ? min(ca->law.window, WINDOW_MIN) :
					     fx_max(window_of_tcp(sk), WINDOW_MIN);
		ca->applied = tcp_snd_cwnd(tp);
	}
	/* The handshake's RTT has no packet's serialisation in it. */
	if (!tp->data_segs_out)
		return;
	measure_rtt(ca, rs);
	measure_line_rate(sk, rs, tp->tcp_clock_cache);
	if (!ca->rtt_ns)
		return;
	if (!ca->path && window_has_more(tp))
		attach(sk);
	read_settings(sk, &p);
	take_sample(sk, rs, &s);
	s.limited = is_limited(sk, &p, rs, tuned);

	if (!tuned)
		ca->law.ssthresh = tp->snd_ssthresh;
	dwtcp_learn_floor(&ca->law, &s, tuned);
	dwtcp_watch(&ca->watch, &ca->law, &s, dwtcp_judge(&ca->law, &p, &s));
	follow_mode(sk, old_mode);
	tuned = runs_tuned(sk);
	s.limited &= !window_in_recovery(sk);
	s.starving = dwtcp_is_starving(&ca->watch, &ca->law);
	if (tuned)
		dwtcp_tuned_on_ack(&ca->law, &p, &s);
	else if (ca->watch.mode == DWTCP_SCOUTING)
		dwtcp_paper_on_ack(&ca->law, &p, &s);
	else if (s.limited)
		ca->law.window = min(window_reno_increase(ca->law.window, ca->law.ssthresh,
							  s.acked),
				     WINDOW_MAX);
	if (tuned && tp->snd_una == tp->write_seq) {
		dwtcp_on_idle(&ca->law, &s);
		dwtcp_watch_idle(&ca->watch);
	}
	tp->snd_ssthresh = ca->law.ssthresh;

	if (tuned)
		apply_paced(sk, &p, &s);
	else
		apply_clocked(sk, &s);
	if (ca->path && window_has_more(tp))
		send_scouts(sk, &p, &s);
}

#define DWTCP_OPS {				\
	.init = dwtcp_init,			\
	.release = dwtcp_release,		\
	.ssthresh = dwtcp_ssthresh,		\
	.cong_control = dwtcp_cong_control,	\
	.undo_cwnd = dwtcp_undo_cwnd,		\
	.get_info = glue_get_info,		\
}

static struct shortq_algorithm algorithm __read_mostly = {
	.group = SHORTQ_GROUP("dwtcp", dwtcp_params, dwtcp_counters),
	.ops = DWTCP_OPS,
	.fallback = DWTCP_OPS,
};
module_shortq_algorithm(algorithm);

MODULE_DESCRIPTION("DWTCP: congestion control by low-priority Scout probes");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("dwtcp");
