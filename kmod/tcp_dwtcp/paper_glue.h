/* SPDX-License-Identifier: GPL-2.0 */
/* Feeds the paper's laws. They need the line rate, which the paper takes as given. */
#ifndef DWTCP_PAPER_GLUE_H
#define DWTCP_PAPER_GLUE_H

#include "scouts.h"

/* Headers, and Ethernet's preamble, checksum and gap. */
#define DWTCP_FRAME_OVERHEAD	90

static u32 dwtcp_frame_bits(const struct sock *sk)
{
	return (tcp_sk(sk)->mss_cache + DWTCP_FRAME_OVERHEAD) * 8;
}

/* Packets that were sent back to back return at the bottleneck's spacing, busy or not. */
static void dwtcp_measure_line_rate(struct sock *sk, u32 acked)
{
	u64 given_bps = glue_param(sk, DWTCP_P_LINE_RATE);
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 now_ns = tp->tcp_clock_cache;

	if (given_bps)
		ca->packet_ns = fx_min((u64)dwtcp_frame_bits(sk) * NSEC_PER_SEC / given_bps,
				       NSEC_PER_SEC);
	else if (ca->last_ack_ns && acked && glue_ca_state(sk) == TCP_CA_Open &&
		 tp->write_seq != tp->snd_una)
		ca->packet_ns = min_not_zero(ca->packet_ns, (now_ns - ca->last_ack_ns) / acked);
	ca->last_ack_ns = now_ns;
}

static void dwtcp_run_paper(struct sock *sk, const struct sender_sample *s,
			    const struct scout_reading *reading, u32 base_ns)
{
	const struct dwtcp_paper_settings p = {
		.k_packets = glue_param(sk, DWTCP_P_K),
		.beta = fx_from_ppm(glue_param(sk, DWTCP_P_BETA)),
		.alpha = glue_param(sk, DWTCP_P_ALPHA),
		.alpha_max = glue_param(sk, DWTCP_P_ALPHA_MAX),
		.dynamic_alpha = glue_param(sk, DWTCP_P_ALPHA_MODE),
		.injection = fx_from_ppm(glue_param(sk, DWTCP_P_INJECTION)),
		.use_gap = glue_param(sk, DWTCP_P_LAW) == DWTCP_LAW_GAP,
	};
	struct dwtcp *ca = inet_csk_ca(sk);
	struct sender_law *law = &ca->sender.law;
	struct dwtcp_paper_sample sample = {
		.now_ns = tcp_sk(sk)->tcp_clock_cache,
		.acked = s->acked,
		.mss = tcp_sk(sk)->mss_cache,
		.limited = s->limited && !window_in_recovery(sk),
		.base_ns = base_ns,
		.delay_ns = dwtcp_delay_ns(reading, base_ns),
		.gap_ns = reading->gap_ns,
		.answers = reading->answers,
		.losses = reading->losses,
		.flows = max(reading->flows, 1U),
	};

	dwtcp_measure_line_rate(sk, s->acked);
	sample.packet_ns = ca->packet_ns;
	law->phase = SHORTQ_PHASE_PUBLISHED;
	law->window = dwtcp_paper_on_ack(&ca->paper, &p, &sample, law->window, &law->ssthresh);
}

#endif
