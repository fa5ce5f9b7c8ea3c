// SPDX-License-Identifier: GPL-2.0
/* tcp_dwtcp: law.h has the default law and paper.h the paper's. These are their callbacks. */
#include "paper_glue.h"

#include <shortq/lane_glue.h>

static bool is_published(const struct sock *sk)
{
	return glue_param(sk, DWTCP_P_LAW) != DWTCP_LAW_TUNED;
}

/* inet_diag does not lock the socket, so the path may be on its way out. */
static void describe(const struct sock *sk, struct shortq_flow_info *state)
{
	const struct dwtcp *ca = inet_csk_ca(sk);
	const struct sender_law *law = &ca->sender.law;
	struct scout_reading reading = {};
	const struct scout_path *path;
	u32 base_ns, packet_ns;

	rcu_read_lock();
	path = READ_ONCE(ca->path);
	if (path && READ_ONCE(inet_csk(sk)->icsk_ca_ops)->owner == THIS_MODULE)
		scout_read(path, tcp_sk(sk)->tcp_clock_cache, &reading);
	rcu_read_unlock();
	base_ns = dwtcp_base_ns(sk, &reading);
	*state = (struct shortq_flow_info) {
		{ SHORTQ_F_SCOUT_DELAY_NS, SHORTQ_F_PHASE, SHORTQ_F_BASE_RTT_NS,
		  SHORTQ_F_QUEUE_NS },
		{ dwtcp_delay_ns(&reading, base_ns), law->phase, base_ns, sender_queue_ns(law) },
	};
	if (law->phase != SHORTQ_PHASE_PUBLISHED)
		return;
	packet_ns = READ_ONCE(ca->packet_ns);
	state->field[1] = SHORTQ_F_SCOUT_ALPHA;
	state->value[1] = ca->paper.alpha;
	state->field[3] = SHORTQ_F_LINE_RATE_MBPS;
	state->value[3] = packet_ns ? dwtcp_frame_bits(sk) * 1000 / packet_ns : 0;
}

/* For a new flow, and for one that has forgotten its path. */
static void dwtcp_start(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
	ca->law = (struct dwtcp_law) {};
	ca->watch = (struct dwtcp_watch) {};
	ca->paper.alpha = glue_param(sk, DWTCP_P_ALPHA);
	ca->paper.decreased_ns = tcp_sk(sk)->tcp_clock_cache - NSEC_PER_SEC;
	ca->last_ack_ns = 0;
	ca->packet_ns = 0;
}

static void dwtcp_init(struct sock *sk)
{
	sender_init(sk, ECN_ALPHA_ONE);
	dwtcp_start(sk);
	lane_on_init(sk, DWTCP_P_LANE);
	glue_count(sk, DWTCP_C_FLOWS);
}

static void dwtcp_release(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct scout_path *path = ca->path;

	window_release(sk);
	lane_leave(sk);
	WRITE_ONCE(ca->path, NULL);
	if (path)
		scout_detach(path);
}

static void dwtcp_before_sending(struct sock *sk)
{
	if (sender_starts_afresh(sk))
		dwtcp_start(sk);
}

SHORTQ_DEFINE_BEFORE_SENDING(dwtcp_before_sending)

static void dwtcp_tx_start(struct sock *sk)
{
	if (sender_tx_start(sk))
		lane_on_send(sk, DWTCP_P_LANE);
}

static void dwtcp_cwnd_event(struct sock *sk, enum tcp_ca_event event)
{
	if (event == CA_EVENT_TX_START)
		dwtcp_tx_start(sk);
}

static void dwtcp_set_state(struct sock *sk, u8 state)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (state == TCP_CA_Recovery && glue_ca_state(sk) != state && sender_is_long(sk))
		dwtcp_watch_loss(&ca->watch, &ca->law, ca->sender.law.rtt_ns,
				 min_t(u32, tcp_min_rtt(tcp_sk(sk)), SENDER_MOST_RTT_US) * 1000);
	if (state == TCP_CA_CWR && glue_ca_state(sk) != state && !sender_is_long(sk))
		dwtcp_soften_mark(&ca->sender.law, glue_param(sk, DWTCP_P_WITHOUT));
	sender_set_state(sk, state);
}

/* A flow that competes shows as "dwtcp-reno". */
static void follow_mode(struct sock *sk, enum dwtcp_mode mode)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;

	if (!glue_param(sk, DWTCP_P_FALLBACK))
		mode = DWTCP_SCOUTING;
	if (mode == ca->watch.mode)
		return;
	glue_count(sk, mode);
	if (mode == DWTCP_SCOUTING) {
		WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, &algorithm.ops);
		sender_stop_competing(law);
	} else if (ca->watch.mode == DWTCP_SCOUTING) {
		glue_fall_back(sk);
		sender_compete(law);
	}
	ca->watch.mode = mode;
}

static void run_default(struct sock *sk, const struct dwtcp_settings *p, struct sender_sample *s)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	enum dwtcp_step step;

	if (law->phase == SHORTQ_PHASE_PUBLISHED)
		law->phase = SHORTQ_PHASE_START;
	if (window_in_recovery(sk))
		return;
	s->backlogged = sender_is_backlogged(sk, s) && p->without != DWTCP_BACKLOG;
	step = dwtcp_on_ack(&ca->law, law, p, s, sender_is_long(sk), sender_least_now(sk));
	if (!s->ends_round)
		return;
	if (dwtcp_overrules(&ca->law, p))
		glue_count(sk, DWTCP_C_OVERRULES);
	if (s->backlogged)
		glue_count(sk, DWTCP_C_BACKLOGS);
	else if (step >= DWTCP_SURGES)
		glue_count(sk, DWTCP_C_SURGES + step - DWTCP_SURGES);
}

static void follow_scouts(struct sock *sk, const struct sender_sample *s,
			  struct scout_reading *reading)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	struct dwtcp_sample scouts;

	dwtcp_read_scouts(sk, reading);
	dwtcp_take_sample(sk, s, reading, &scouts);
	dwtcp_watch_crowd(&ca->watch, law, scouts.answers);
	dwtcp_learn_floor(&ca->law, law, s, &scouts);
	dwtcp_judge(&ca->law, law, s, &scouts);
	if (scouts.answers)
		sender_on_empty(law);
	else if (s->ends_round && s->limited && ca->law.late && sender_is_long(sk))
		sender_on_full_round(law);
	follow_mode(sk, dwtcp_next_mode(&ca->watch, &ca->law, law,
					reading->answers || reading->control_answers));
}

static void follow_message(struct sock *sk, const struct dwtcp_settings *p)
{
	struct sender *sender = sender_of(sk);

	if (sender_follow_message(sk) && !is_published(sk) && dwtcp_on_idle(&sender->law, p))
		glue_count(sk, DWTCP_C_RESTARTS);
	lane_on_ack(sk, DWTCP_P_LANE, &sender->message);
}

static void dwtcp_cong_control(CONG_CONTROL_ARGS)
{
	const struct dwtcp_settings p = {
		.headroom = fx_from_ppm(glue_param(sk, DWTCP_P_HEADROOM)),
		.increase = fx_from_ppm(glue_param(sk, DWTCP_P_INCREASE)),
		.surges = glue_param(sk, DWTCP_P_ALPHA_MODE),
		.without = glue_param(sk, DWTCP_P_WITHOUT),
	};
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	struct scout_reading reading;
	struct sender_sample s;
	u32 base_ns;

	if (!sender_take_ack(sk, rs, SENDER_G_PPM, &s))
		return;
	idle_on_ack(&ca->sender.idle, rs, sender_packets(law));
	sender_take_rtt(law, &s, FX_ONE / 2);
	follow_scouts(sk, &s, &reading);
	base_ns = dwtcp_base_ns(sk, &reading);
	if (sender_competes(law))
		sender_compete_on_ack(sk, &s, ca->watch.mode == DWTCP_STARVED);
	else if (is_published(sk))
		dwtcp_run_paper(sk, &s, &reading, base_ns);
	else
		run_default(sk, &p, &s);
	follow_message(sk, &p);
	sender_apply(sk, &s, law->window, sender_packets(law) / glue_param(sk, DWTCP_P_BURSTS));
	dwtcp_send_scouts(sk, base_ns, law->phase == SHORTQ_PHASE_PUBLISHED);
}

#define DWTCP_OPS {					\
	.init = dwtcp_init,				\
	.release = dwtcp_release,			\
	.cwnd_event = dwtcp_cwnd_event,			\
	SHORTQ_ON_TX_START(dwtcp_tx_start)		\
	SHORTQ_BEFORE_SENDING(dwtcp_before_sending)	\
	.set_state = dwtcp_set_state,			\
	.ssthresh = sender_ssthresh,			\
	.cong_control = dwtcp_cong_control,		\
	.undo_cwnd = sender_undo_cwnd,			\
	.get_info = glue_get_info,			\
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
