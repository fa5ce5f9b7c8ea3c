// SPDX-License-Identifier: GPL-2.0
/* tcp_dwtcp: feeds a law (law.h, tuned.h) with ACKs and Scouts, and applies its window. */
#include <shortq/module_glue.h>
#include <shortq/scout.h>
#include <shortq/window_glue.h>

#include "law.h"
#include "params.h"
#include "tuned.h"
#include "watch.h"

/* Keeps every time in 32 bits of ns. */
#define MAX_RTT_US	1000000
#define RTT_EPOCH	(5 * HZ)
#define PACED_WINDOW	(64ULL * FX_ONE)

struct dwtcp {
	struct dwtcp_law law;
	struct scout_path *path;	/* NULL until the flow outgrows its initial window */
	struct dwtcp_watch watch;
	u32 applied;
	u32 rtt_ns, least_rtt_ns;	/* of the data */
	u32 epoch, epoch_rtt_ns;
	u32 last_ack_ns, packet_ns;
	u32 base_ns, delay_ns;		/* tau and ds, for describe() */
	u8 answers, losses, control_answers;
};

static_assert(sizeof(struct dwtcp) <= ICSK_CA_PRIV_SIZE);

static u32 frame_bits(const struct sock *sk)
{
	/* Headers, and Ethernet's preamble, checksum and gap. */
	return (tcp_sk(sk)->mss_cache + 90) * 8;
}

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

static void dwtcp_init(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
	ca->law.alpha = glue_param(sk, DWTCP_P_ALPHA);
	ca->law.decreased_ns = tcp_sk(sk)->tcp_clock_cache - NSEC_PER_SEC;
	glue_count(sk, DWTCP_C_FLOWS);
}

static void dwtcp_release(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	/* The laws end slow start with an ssthresh of 0, which the next algorithm would make its window. */
	if (tp->snd_ssthresh < 2)
		tp->snd_ssthresh = max(tcp_snd_cwnd(tp), 2U);
	if (ca->path)
		scout_detach(ca->path);
	ca->path = NULL;
}

static u32 dwtcp_ssthresh(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (window_was_reset(sk, ca->applied))
		ca->law.window = window_of_tcp(sk);
	ca->applied = tcp_snd_cwnd(tcp_sk(sk));
	ca->law.window = fx_max(ca->law.window / 2, min(ca->law.window, WINDOW_MIN));
	ca->law.prompt = 0;
	glue_decided(sk, SHORTQ_R_LOSS, ca->law.window >> FX_SHIFT);
	return max_t(u32, ca->law.window >> FX_SHIFT, 2);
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
}

/* The RTT follows within a quarter of a window, which still averages out its whole microseconds. */
static void measure_rtt(struct dwtcp *ca, const struct rate_sample *rs)
{
	u64 gain = fx_clamp(fx_ratio((u64)rs->acked_sacked << (FX_SHIFT + 2), ca->law.window),
			    FX_ONE / 256, FX_ONE / 2);
	u32 rtt_ns = clamp_t(long, rs->rtt_us, 1, MAX_RTT_US) * NSEC_PER_USEC;

	if (rs->rtt_us < 0 || (rs->is_ack_delayed && ca->rtt_ns))
		return;
	ca->rtt_ns = ca->rtt_ns ? ((FX_ONE - gain) * ca->rtt_ns + gain * rtt_ns) >> FX_SHIFT : rtt_ns;

	/* The least of the last one or two epochs, so as to follow a longer route. */
	if (tcp_jiffies32 - ca->epoch > RTT_EPOCH) {
		ca->least_rtt_ns = ca->epoch_rtt_ns;
		ca->epoch_rtt_ns = 0;
		ca->epoch = tcp_jiffies32;
	}
	ca->epoch_rtt_ns = min_not_zero(ca->epoch_rtt_ns, ca->rtt_ns);
	ca->least_rtt_ns = min_not_zero(ca->least_rtt_ns, ca->rtt_ns);
}

/* Packets that were sent back to back return at the bottleneck's spacing, busy or not. */
static void measure_line_rate(struct sock *sk, const struct rate_sample *rs, u32 now_ns)
{
	u64 given_bps = glue_param(sk, DWTCP_P_LINE_RATE);
	struct dwtcp *ca = inet_csk_ca(sk);

	if (given_bps)
		ca->packet_ns = min_t(u64, div64_u64((u64)frame_bits(sk) * NSEC_PER_SEC, given_bps),
				      NSEC_PER_SEC);
	else if (ca->last_ack_ns && rs->acked_sacked && glue_ca_state(sk) == TCP_CA_Open &&
		 tcp_sk(sk)->write_seq != tcp_sk(sk)->snd_una)
		ca->packet_ns = min_not_zero(ca->packet_ns,
					     (now_ns - ca->last_ack_ns) / rs->acked_sacked);
	ca->last_ack_ns = now_ns;
}

static bool has_more_to_send(const struct tcp_sock *tp)
{
	return tp->write_seq != tp->snd_nxt && before(tp->snd_nxt + tp->mss_cache, tcp_wnd_end(tp));
}

static void take_sample(struct sock *sk, const struct rate_sample *rs, struct dwtcp_sample *s)
{
	struct scout_reading reading = { .flows = 1 };
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 expected_ns;

	if (ca->path)
		scout_read(ca->path, tp->tcp_clock_cache, &reading);
	else
		reading.age_ns = U32_MAX;	/* only for want of memory, if the flow is limited */
	/* On a busy path the first Scouts wait far longer than the data does. */
	ca->base_ns = glue_param(sk, DWTCP_P_BASE_RTT) ?:
		      min_not_zero(reading.base_rtt_ns, ca->least_rtt_ns);
	expected_ns = ca->base_ns + reading.reverse_ns;

	s->delivered = 0;
	if (rs->delivered > 0 && rs->interval_us > 0)
		s->delivered = fx_mul((u64)rs->delivered << FX_SHIFT,
				      fx_min(fx_ratio(ca->base_ns, rs->interval_us * NSEC_PER_USEC), FX_ONE));
	s->now_ns = tp->tcp_clock_cache;
	s->acked = rs->acked_sacked;
	s->mss = tp->mss_cache;
	/* Something else holds back a flow that has less than half its window in flight. */
	s->limited = has_more_to_send(tp) && 2ULL * rs->prior_in_flight + 2 >= ca->law.window >> FX_SHIFT;
	s->rtt_ns = ca->rtt_ns;
	s->queue_ns = fx_excess(ca->rtt_ns, ca->least_rtt_ns + reading.reverse_ns);
	s->base_ns = ca->base_ns;
	s->packet_ns = ca->packet_ns;
	s->waited_ns = fx_excess(reading.base_rtt_ns + reading.wait_ns, ca->base_ns);
	s->waiting_ns = ca->path || has_more_to_send(tp) ? fx_excess(reading.age_ns, expected_ns) : 0;
	s->gap_ns = reading.gap_ns;
	s->flows = max(reading.flows, 1U);
	s->answers = (u8)(reading.answers - ca->answers);
	s->losses = (u8)(reading.losses - ca->losses);
	s->control_answers = (u8)(reading.control_answers - ca->control_answers);

	ca->answers = reading.answers;
	ca->losses = reading.losses;
	ca->control_answers = reading.control_answers;
	ca->delay_ns = min_t(u64, dwtcp_delay_ns(s), U32_MAX);
}

/* A flow that fits in its initial window has nothing more to send at its first ACK. */
static void attach(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct scout_reading reading;

	ca->path = scout_attach(sk);
	if (!ca->path)
		return;
	scout_read(ca->path, tcp_sk(sk)->tcp_clock_cache, &reading);
	ca->answers = reading.answers;
	ca->losses = reading.losses;
	ca->control_answers = reading.control_answers;
}

static void follow_mode(struct sock *sk, u8 old_mode)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (!glue_param(sk, DWTCP_P_FALLBACK))
		ca->watch.mode = DWTCP_SCOUTING;
	if (ca->watch.mode == old_mode)
		return;
	glue_count(sk, ca->watch.mode);
	if (ca->watch.mode == DWTCP_SCOUTING) {
		WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
		/* Scouts pass at the window that is in use, which in a pause is not Reno's. */
		ca->law.window = (u64)ca->applied << FX_SHIFT;
		ca->law.ssthresh = TCP_INFINITE_SSTHRESH;
		return;
	}
	glue_fall_back(sk);
	/* What the flow gave up while it waited for Scouts, it takes back in slow start. */
	if (old_mode == DWTCP_SCOUTING)
		ca->law.ssthresh = TCP_INFINITE_SSTHRESH;
	ca->law.window = max(ca->law.window, WINDOW_MIN);
}

static bool is_pausing(const struct dwtcp *ca)
{
	return ca->watch.mode == DWTCP_STARVED && dwtcp_pausing(glue_wall_ns(), ca->base_ns);
}

static void send_scouts(struct sock *sk, const struct dwtcp_settings *p,
			const struct dwtcp_sample *s, bool tuned)
{
	u64 spacing = glue_param(sk, DWTCP_P_SPACING), interval_ns = 0;
	struct dwtcp *ca = inet_csk_ca(sk);
	bool scouting = ca->watch.mode == DWTCP_SCOUTING;
	u64 now_ns = tcp_sk(sk)->tcp_clock_cache;

	if (!scouting && !is_pausing(ca))
		interval_ns = max(2 * spacing * dwtcp_own_gap_ns(&ca->law, s), (u64)s->rtt_ns);
	else if (scouting && tuned)
		interval_ns = dwtcp_tuned_interval_ns(&ca->law, s, spacing);
	scout_send(ca->path, sk, now_ns, max(interval_ns, fx_ratio(s->base_ns, p->injection)));
	if (ca->watch.silent_rounds >= DWTCP_CONTROL_ROUNDS && !ca->watch.reflector_heard)
		scout_send_control(ca->path, sk, now_ns, (scouting ? 2ULL : 8ULL) * s->rtt_ns);
}

/* The ACK clock keeps a shorter queue than pacing does, and costs no timers. */
static void apply_clocked(struct sock *sk, const struct dwtcp_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	u64 packets = ca->law.window >> FX_SHIFT;

	if (is_pausing(ca))
		packets = 2;
	ca->applied = window_apply(sk, min_t(u64, packets, ca->applied + 2ULL * s->acked));
	window_set_paced(sk, false);
	window_set_loose_rate(sk, ca->law.window);
}

/*
 * A large window is paced, or it would travel as one train that holds Scouts up on
 * a link with room. A tiny one is carried by its rate alone, fraction and all.
 */
static void apply_paced(struct sock *sk, const struct dwtcp_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	bool slow_start = window_in_slow_start(ca->law.window, ca->law.ssthresh);
	bool tiny = ca->law.window < WINDOW_MIN;

	ca->applied = window_apply(sk, tiny ? 3 : ca->law.window >> FX_SHIFT);
	window_set_paced(sk, true);
	window_set_rate(sk, ca->law.window << (slow_start && !tiny), s->rtt_ns);
}

static bool needs_pacing(const struct dwtcp *ca)
{
	return ca->law.window < WINDOW_MIN || ca->law.window >= PACED_WINDOW ||
	       window_in_slow_start(ca->law.window, ca->law.ssthresh);
}

static void dwtcp_cong_control(CONG_CONTROL_ARGS)
{
	bool tuned = glue_param(sk, DWTCP_P_LAW) == DWTCP_LAW_TUNED;
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u8 old_mode = ca->watch.mode;
	struct dwtcp_settings p;
	struct dwtcp_sample s;

	if (window_was_reset(sk, ca->applied)) {
		ca->law.window = window_of_tcp(sk);
		ca->applied = tcp_snd_cwnd(tp);
	}
	measure_rtt(ca, rs);
	measure_line_rate(sk, rs, tp->tcp_clock_cache);
	if (!ca->rtt_ns)
		return;
	if (!ca->path && has_more_to_send(tp))
		attach(sk);
	read_settings(sk, &p);
	take_sample(sk, rs, &s);

	ca->law.ssthresh = tp->snd_ssthresh;
	dwtcp_watch(&ca->watch, &s, dwtcp_patience_ns(&ca->law, &s));
	follow_mode(sk, old_mode);
	if (window_in_recovery(sk)) {
		s.limited = false;
		dwtcp_on_loss(&ca->law, &s);
	}
	if (ca->watch.mode != DWTCP_SCOUTING && s.limited)
		ca->law.window = min(window_reno_increase(ca->law.window, ca->law.ssthresh, s.acked),
				     WINDOW_MAX);
	else if (ca->watch.mode == DWTCP_SCOUTING)
		(tuned ? dwtcp_tuned_on_ack : dwtcp_paper_on_ack)(&ca->law, &p, &s);
	tp->snd_ssthresh = ca->law.ssthresh;

	if (tuned && ca->watch.mode == DWTCP_SCOUTING && needs_pacing(ca))
		apply_paced(sk, &s);
	else
		apply_clocked(sk, &s);
	if (ca->path && has_more_to_send(tp))
		send_scouts(sk, &p, &s, tuned);
}

#define DWTCP_OPS {				\
	.init = dwtcp_init,			\
	.release = dwtcp_release,		\
	.ssthresh = dwtcp_ssthresh,		\
	.cong_control = dwtcp_cong_control,	\
	.undo_cwnd = tcp_reno_undo_cwnd,	\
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
