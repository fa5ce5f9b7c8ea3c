// SPDX-License-Identifier: GPL-2.0
/* tcp_dwtcp: law.h has the paper's law, and repairs.h our repairs. These are the callbacks. */
#include "scouts.h"

static enum shortq_phase dwtcp_phase(const struct sock *sk)
{
	if (sender_of(sk)->law.compete_rounds)
		return SHORTQ_PHASE_COMPETE;
	return sender_in_slow_start(sk) ? SHORTQ_PHASE_START : SHORTQ_PHASE_STEADY;
}

/* inet_diag does not lock the socket, so the path may be on its way out. */
static void dwtcp_describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct dwtcp *ca = inet_csk_ca(sk);
	u32 packet_ns = READ_ONCE(ca->packet_ns), base_ns;
	struct scout_reading reading = {};
	const struct scout_path *path;

	rcu_read_lock();
	path = READ_ONCE(ca->path);
	if (path && READ_ONCE(inet_csk(sk)->icsk_ca_ops)->owner == THIS_MODULE)
		scout_read(path, tcp_sk(sk)->tcp_clock_cache, &reading);
	rcu_read_unlock();
	base_ns = dwtcp_base_ns(sk, &reading);
	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_SCOUT_DELAY_NS, SHORTQ_F_PHASE, SHORTQ_F_BASE_RTT_NS,
		  SHORTQ_F_QUEUE_NS },
		{ fx_max(dwtcp_delay_ns(&reading), base_ns), dwtcp_phase(sk), base_ns,
		  fx_excess(ca->sender.law.rtt_ns, base_ns) },
	};
	if (!glue_param(sk, DWTCP_P_PUBLISHED))
		return;
	state->field[1] = SHORTQ_F_SCOUT_ALPHA;
	state->value[1] = ca->law.alpha;
	state->field[3] = SHORTQ_F_LINE_RATE_MBPS;
	state->value[3] = packet_ns ? dwtcp_frame_bits(sk) * 1000 / packet_ns : 0;
}

static void dwtcp_start(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	sender_start(sk);
	ca->law.alpha = glue_param(sk, DWTCP_P_ALPHA);
	ca->law.decreased_ns = tcp_sk(sk)->tcp_clock_cache - NSEC_PER_SEC;
	ca->last_ack_ns = 0;
	ca->packet_ns = 0;
	ca->rounds = (struct dwtcp_rounds) {};
}

static void dwtcp_init(struct sock *sk)
{
	dwtcp_start(sk);
	glue_count(sk, DWTCP_C_FLOWS);
}

static void dwtcp_release(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct scout_path *path = ca->path;

	WRITE_ONCE(ca->path, NULL);
	if (path)
		scout_detach(path);
}

static void dwtcp_cwnd_event(struct sock *sk, enum tcp_ca_event event)
{
	if (sender_on_event(sk, event))
		dwtcp_start(sk);
}

static void dwtcp_pkts_acked(struct sock *sk, const struct ack_sample *ack)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (!sender_has_started(sk))
		return;
	sender_take_rtt(sk, ack);
	sender_count_round(sk);
	dwtcp_measure_line_rate(sk, ack->pkts_acked);
	if (sender_is_backlogged(sk))
		return;
	ca->rounds.backlogged = 0;
	ca->rounds.has_paused = true;
}

/* From when it starts to compete until Scouts are answered again, a flow shows as "dwtcp-reno". */
static bool dwtcp_has_fallen_back(const struct sock *sk)
{
	return inet_csk(sk)->icsk_ca_ops == &this_algorithm.fallback;
}

static void dwtcp_judge_round(struct sock *sk, bool late, u32 empty_ns)
{
	bool has_ecn = shortq_ecn_agreed(tcp_sk(sk));
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	if (ca->answered && dwtcp_is_on_trial(&ca->rounds, law))
		sender_stop_competing(law);
	if (law->compete_rounds)
		return;
	if (ca->answered && dwtcp_has_fallen_back(sk)) {
		WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &this_algorithm.ops);
		glue_count(sk, DWTCP_C_RECOVERIES);
	}
	if (!dwtcp_is_starved(&ca->rounds, law, late && !ca->answered, sender_srtt_ns(sk),
			      empty_ns) &&
	    !(has_ecn && dwtcp_yields_to_no_queue(&ca->rounds, law)))
		return;
	if (!dwtcp_has_fallen_back(sk))
		glue_count(sk, ca->reflector_heard ? DWTCP_C_STARVED : DWTCP_C_UNANSWERED);
	glue_fall_back(sk);
	dwtcp_start_competing(&ca->rounds, law);
	/* Scouts have ended slow start before its own queue did, and a mark will end it in time. */
	if (has_ecn && dwtcp_has_room(law, empty_ns))
		tcp_sk(sk)->snd_ssthresh = TCP_INFINITE_SSTHRESH;
	ca->reflector_heard = false;
}

/* Half of what is in flight has yet to leave this host. */
static bool dwtcp_waits_in_host(const struct sock *sk)
{
	return glue_host_backlog(sk) > (u64)tcp_sk(sk)->packets_out * tcp_sk(sk)->mss_cache / 2;
}

/*
 * Whether that is a queue, and not a burst that has just been sent. Where hosts batch packets it
 * must therefore show at every ACK of two rounds, or of one in the first slow start. Other hosts
 * send no bursts, and at the first ACKs of a round a flow has nothing in the queue, however long.
 */
static bool dwtcp_backlog_stands(struct sock *sk, bool in_host)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (ca->sender.law.new_round) {
		ca->host_was_drained = ca->host_drained;
		ca->host_drained = false;
	}
	ca->host_drained |= !in_host;
	if (!ca->sender.law.has_gro)
		return in_host;
	return !ca->host_drained &&
	       (!ca->host_was_drained || tcp_sk(sk)->snd_ssthresh >= TCP_INFINITE_SSTHRESH);
}

/* Returns false if the flow sets Algorithm 1 aside, and grows as Reno does. */
static bool dwtcp_repair(struct sock *sk, const struct dwtcp_settings *p, struct dwtcp_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	u32 empty_ns = dwtcp_empty_ns(law, s->base_ns);
	bool has_ecn = shortq_ecn_agreed(tcp_sk(sk)), in_host = dwtcp_waits_in_host(sk);
	bool backlog_stands, would_drop, late;

	if (sender_has(DWTCP_TARGET))
		dwtcp_repair_target(s, law, in_host);
	backlog_stands = dwtcp_backlog_stands(sk, in_host);
	if (sender_has(DWTCP_HOST) && !has_ecn && backlog_stands &&
	    dwtcp_host_is_full(law, empty_ns)) {
		s->target_ns = empty_ns;
		tcp_sk(sk)->snd_ssthresh = fx_min(tcp_sk(sk)->snd_ssthresh, sender_packets(law));
	}
	would_drop = sender_has(DWTCP_HOST) && in_host && dwtcp_host_would_drop(law, empty_ns);
	if (would_drop)
		s->delay_ns = max(s->delay_ns, law->rtt_ns);
	if (sender_has(DWTCP_CUT))
		dwtcp_repair_cut(s, law, empty_ns);
	if (sender_has(DWTCP_BONUS))
		dwtcp_repair_bonus(s, law, empty_ns);
	late = dwtcp_lateness(p, s);
	ca->answered |= s->answers && (!late || !law->mark_rounds);
	if (law->new_round) {
		if (sender_has(DWTCP_COMPETE) && glue_param(sk, DWTCP_P_FALLBACK))
			dwtcp_judge_round(sk, late && s->limited, empty_ns);
		ca->rounds.backlogged += ca->rounds.backlogged < DWTCP_SHORT_ROUNDS;
		ca->answered = false;
	}
	if (late && !would_drop && sender_has(DWTCP_SHORT) &&
	    (dwtcp_is_short(&ca->rounds, has_ecn) ||
	     (!s->limited && !sender_uses_window(sk, s->acked))))
		return false;
	return !law->compete_rounds;
}

static struct dwtcp_settings dwtcp_settings_of(const struct sock *sk)
{
	return (struct dwtcp_settings) {
		.k_packets = glue_param(sk, DWTCP_P_K),
		.beta = fx_from_ppm(glue_param(sk, DWTCP_P_BETA)),
		.alpha = glue_param(sk, DWTCP_P_ALPHA),
		.alpha_max = glue_param(sk, DWTCP_P_ALPHA_MAX),
		.dynamic_alpha = glue_param(sk, DWTCP_P_ALPHA_MODE),
		.injection = fx_from_ppm(glue_param(sk, DWTCP_P_INJECTION)),
		.use_gap = glue_param(sk, DWTCP_P_GAP),
	};
}

static struct dwtcp_sample dwtcp_sample_of(struct sock *sk, const struct dwtcp_settings *p,
					   u32 acked)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct scout_reading reading;
	u32 base_ns;

	dwtcp_read_scouts(sk, &reading);
	ca->reflector_heard |= reading.answers || reading.control_answers;
	base_ns = dwtcp_base_ns(sk, &reading);
	return (struct dwtcp_sample) {
		.now_ns = tcp_sk(sk)->tcp_clock_cache,
		.acked = acked,
		.mss = tcp_sk(sk)->mss_cache,
		.limited = tcp_is_cwnd_limited(sk),
		.base_ns = base_ns,
		.target_ns = dwtcp_target_ns(p, base_ns, ca->packet_ns),
		.delay_ns = dwtcp_delay_ns(&reading),
		.gap_ns = reading.gap_ns,
		.answers = reading.answers,
		.losses = reading.losses,
		.flows = max(reading.flows, 1U),
		.most_cut = FX_ONE / 2,
		.most_bonus = WINDOW_MAX,
	};
}

static void dwtcp_cong_avoid(struct sock *sk, u32 ack, u32 acked)
{
	const struct dwtcp_settings p = dwtcp_settings_of(sk);
	struct dwtcp_sample s = dwtcp_sample_of(sk, &p, acked);
	bool published = glue_param(sk, DWTCP_P_PUBLISHED);
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	struct tcp_sock *tp = tcp_sk(sk);

	sender_load(sk);
	if (published || dwtcp_repair(sk, &p, &s))
		law->window = dwtcp_on_ack(&ca->law, &p, &s, law->window, &tp->snd_ssthresh);
	else if (s.limited)
		sender_grow(law, tp->snd_ssthresh, acked, FX_ONE);
	sender_store(sk, published ? U32_MAX : acked);
	dwtcp_send_scouts(sk, &p, s.base_ns, published);
}

#define DWTCP_OPS {				\
	.init = dwtcp_init,			\
	.release = dwtcp_release,		\
	.cwnd_event = dwtcp_cwnd_event,		\
	.pkts_acked = dwtcp_pkts_acked,		\
	.set_state = sender_set_state,		\
	.ssthresh = sender_ssthresh,		\
	.cong_avoid = dwtcp_cong_avoid,		\
	.undo_cwnd = tcp_reno_undo_cwnd,	\
	.get_info = glue_get_info,		\
}

struct shortq_algorithm this_algorithm __read_mostly = {
	.group = SHORTQ_GROUP("dwtcp", dwtcp_params, dwtcp_counters),
	.describe = dwtcp_describe,
	.ops = DWTCP_OPS,
	.fallback = DWTCP_OPS,
};
module_shortq_algorithm(this_algorithm);

MODULE_DESCRIPTION("DWTCP: congestion control by low-priority Scout probes");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("dwtcp");
