/* SPDX-License-Identifier: GPL-2.0 */
/* A DWTCP flow's state, and how an ACK and its Scouts become a sample for the laws. */
#ifndef DWTCP_FLOW_H
#define DWTCP_FLOW_H

#include <shortq/module_glue.h>
#include <shortq/scout.h>
#include <shortq/window_glue.h>

#include "law.h"
#include "params.h"
#include "round.h"
#include "watch.h"

/* Keeps every time in 32 bits of ns. */
#define MAX_RTT_US	1000000
#define RTT_EPOCH	(5 * HZ)

struct dwtcp {
	struct dwtcp_law law;
	struct scout_path *path;	/* NULL until the flow outgrows its initial window */
	struct dwtcp_watch watch;
	u32 applied;
	u32 rtt_ns, least_rtt_ns;	/* of the data */
	u32 epoch, epoch_rtt_ns;
	u32 last_ack_ns, packet_ns;
	u32 base_ns, delay_ns;		/* tau and ds, for describe() */
	u8 batch;			/* the most that one ACK has lately acknowledged */
	u8 answers, losses, control_answers;
};

static_assert(sizeof(struct dwtcp) <= ICSK_CA_PRIV_SIZE);

static u32 frame_bits(const struct sock *sk)
{
	/* Headers, and Ethernet's preamble, checksum and gap. */
	return (tcp_sk(sk)->mss_cache + 90) * 8;
}

/* 0 if the ACK has none, or one that may have waited for a timer or for a retransmission. */
static u32 latest_rtt_ns(const struct dwtcp *ca, const struct rate_sample *rs)
{
	if (rs->rtt_us < 0 || ((rs->is_ack_delayed || rs->is_retrans) && ca->rtt_ns))
		return 0;
	return clamp_t(long, rs->rtt_us, 1, MAX_RTT_US) * NSEC_PER_USEC;
}

/* The RTT follows within a quarter of a window, which still averages out its whole microseconds. */
static void measure_rtt(struct dwtcp *ca, const struct rate_sample *rs)
{
	u64 gain = fx_clamp(fx_ratio((u64)rs->acked_sacked << (FX_SHIFT + 2), ca->law.window),
			    FX_ONE / 256, FX_ONE / 2);
	u32 rtt_ns = latest_rtt_ns(ca, rs);

	ca->batch = min(max(rs->acked_sacked, ca->batch - 1U - ca->batch / 16 + !ca->batch), 255U);
	if (!rtt_ns)
		return;
	ca->rtt_ns = ca->rtt_ns ? ((FX_ONE - gain) * ca->rtt_ns + gain * rtt_ns) >> FX_SHIFT :
				  rtt_ns;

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

/*
 * Whether a larger window would carry more. Not if much of it is unused, nor if
 * half of it waits in this host, whose own link lets no data overtake a Scout.
 */
static bool is_limited(const struct sock *sk, const struct dwtcp_settings *p,
		       const struct rate_sample *rs, bool tuned)
{
	const struct dwtcp *ca = inet_csk_ca(sk);
	const struct tcp_sock *tp = tcp_sk(sk);
	u64 packets = ca->law.window >> FX_SHIFT;

	if (!window_has_more(tp))
		return false;
	if (!tuned)
		return 2ULL * rs->prior_in_flight + 2 >= packets;
	return 4ULL * rs->prior_in_flight + 4 >= packets &&
	       glue_host_backlog(sk) / tp->mss_cache <=
		       packets / 2 + 2 * dwtcp_burst(&ca->law, p) + 2;
}

static void take_sample(struct sock *sk, const struct rate_sample *rs, struct dwtcp_sample *s)
{
	struct scout_reading reading = { .flows = 1 };
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	if (ca->path)
		scout_read(ca->path, tp->tcp_clock_cache, &reading);
	else if (window_has_more(tp))
		reading.age_ns = U32_MAX;	/* for want of memory */
	/* On a busy path the first Scouts wait far longer than the data does. */
	ca->base_ns = glue_param(sk, DWTCP_P_BASE_RTT) ?:
		      min_not_zero(reading.base_rtt_ns, ca->least_rtt_ns);

	s->now_ns = tp->tcp_clock_cache;
	s->acked = rs->acked_sacked;
	s->mss = tp->mss_cache;
	s->latest_ns = latest_rtt_ns(ca, rs) ?: ca->rtt_ns;
	s->rtt_ns = ca->rtt_ns;
	s->least_ns = min_t(u32, tcp_min_rtt(tp), MAX_RTT_US) * NSEC_PER_USEC;
	s->base_ns = ca->base_ns;
	s->packet_ns = ca->packet_ns;
	s->waited_ns = fx_excess(reading.base_rtt_ns + reading.wait_ns, ca->base_ns);
	s->waiting_ns = fx_excess(reading.age_ns, ca->base_ns + reading.reverse_ns);
	/* A Scout that an earlier message lost says nothing of this one. */
	if (!ca->law.sent)
		ca->law.began_ns = s->now_ns;
	else if (s->now_ns - ca->law.began_ns > INT_MAX)
		ca->law.began_ns = s->now_ns - INT_MAX;
	s->overtaken_ns = fx_excess(min(reading.age_ns, s->now_ns - ca->law.began_ns),
				    s->latest_ns);
	s->answer_age_ns = reading.answer_age_ns;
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

#endif
