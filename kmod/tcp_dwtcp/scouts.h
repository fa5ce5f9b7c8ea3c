/* SPDX-License-Identifier: GPL-2.0 */
/* A DWTCP flow's state, and its Scouts: when they go, and what they show at an ACK. */
#ifndef DWTCP_SCOUTS_H
#define DWTCP_SCOUTS_H

#include <shortq/module_glue.h>
#include <shortq/scout.h>
#include <shortq/sender_glue.h>

#include "paper.h"
#include "params.h"
#include "watch.h"

struct dwtcp {
	struct sender sender;
	struct scout_path *path;	/* NULL until the flow outgrows its initial window */
	struct dwtcp_law law;
	struct dwtcp_watch watch;
	u8 answers, losses, control_answers;	/* the path's counts at the last ACK */
	/* For the paper's laws. */
	struct dwtcp_paper paper;
	u32 last_ack_ns, packet_ns;
};

static_assert(sizeof(struct dwtcp) <= ICSK_CA_PRIV_SIZE);

/* Its counts are those since the last call. */
static void dwtcp_read_scouts(struct sock *sk, struct scout_reading *reading)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	bool is_new = !ca->path;

	/* A flow that fits in its initial window has nothing more to send at its first ACK. */
	if (is_new && window_has_more(tp))
		WRITE_ONCE(ca->path, scout_attach(sk));
	if (!ca->path) {
		/* Without memory for a path, Scouts are as good as lost. */
		*reading = (struct scout_reading) { .age_ns = window_has_more(tp) ? U32_MAX : 0 };
		return;
	}
	scout_read(ca->path, tp->tcp_clock_cache, reading);
	swap(ca->answers, reading->answers);
	swap(ca->losses, reading->losses);
	swap(ca->control_answers, reading->control_answers);
	reading->answers = is_new ? 0 : ca->answers - reading->answers;
	reading->losses = is_new ? 0 : ca->losses - reading->losses;
	reading->control_answers = is_new ? 0 : ca->control_answers - reading->control_answers;
}

/* tau. On a busy path the first Scouts wait far longer than the data does. */
static u32 dwtcp_base_ns(const struct sock *sk, const struct scout_reading *reading)
{
	u32 least_us = min_t(u32, tcp_min_rtt(tcp_sk(sk)), SENDER_MOST_RTT_US);

	return glue_param(sk, DWTCP_P_BASE_RTT) ?:
	       min_not_zero(reading->base_rtt_ns, (u32)(least_us * NSEC_PER_USEC));
}

/* ds, without what answers waited on their way back. */
static u32 dwtcp_delay_ns(const struct scout_reading *reading, u32 base_ns)
{
	return fx_max(fx_max(base_ns, reading->base_rtt_ns + reading->wait_ns),
		      fx_excess(reading->age_ns, reading->reverse_ns));
}

static void dwtcp_take_sample(const struct sock *sk, const struct sender_sample *s,
			      const struct scout_reading *reading, struct dwtcp_sample *scouts)
{
	const struct sender *sender = sender_of(sk);
	/* A Scout that an earlier message lost says nothing of this one. */
	u64 message_ns = sender->message.began_ns ?
			 tcp_sk(sk)->tcp_clock_cache - sender->message.began_ns : 0;

	scouts->overtaken_ns = fx_excess(fx_min(reading->age_ns, message_ns),
					 s->rtt_ns ?: sender->law.rtt_ns);
	scouts->answers = reading->answers;
	scouts->answer_age_ns = reading->answer_age_ns;
}

/* The time from one Scout to the next, for the default law. */
static u64 dwtcp_interval_ns(const struct sock *sk)
{
	const struct dwtcp *ca = inet_csk_ca(sk);
	const struct sender_law *law = &ca->sender.law;
	u64 bytes = (u64)sender_packets(law) * tcp_sk(sk)->mss_cache;
	u64 round_ns = sender_round_ns(law);
	u64 spaced_ns = round_ns * glue_param(sk, DWTCP_P_SPACING) * WINDOW_PLAIN_MSS / bytes;

	if (sender_competes(law))
		return law->phase == SHORTQ_PHASE_PAUSE ? 0 : max(2 * spaced_ns, round_ns);
	/* Scouts cost nothing while the link has room. */
	if (dwtcp_is_calm(law) || sender_in_slow_start(law))
		return 0;
	/* A late Scout may be a lost one. A small window would grow blind for many rounds. */
	if (ca->law.late || law->window < WINDOW_MIN)
		return min(spaced_ns, round_ns / 2);
	return spaced_ns;
}

static void dwtcp_send_scouts(struct sock *sk, u32 base_ns, bool published)
{
	struct dwtcp *ca = inet_csk_ca(sk);
	u64 least_ns = fx_ratio(published ? base_ns : max(base_ns, ca->sender.law.rtt_ns),
				fx_from_ppm(glue_param(sk, DWTCP_P_INJECTION)));
	u64 now_ns = tcp_sk(sk)->tcp_clock_cache;

	if (!ca->path || !window_has_more(tcp_sk(sk)))
		return;
	scout_send(ca->path, sk, now_ns,
		   published ? least_ns : max(dwtcp_interval_ns(sk), least_ns / 2));
	if (ca->law.late_rounds >= DWTCP_CONTROL_ROUNDS && !ca->watch.reflector_heard)
		scout_send_control(ca->path, sk, now_ns,
				   (ca->watch.mode ? 8ULL : 2ULL) * ca->sender.law.rtt_ns);
}

#endif
