/* SPDX-License-Identifier: GPL-2.0 */
/*
 * DWTCP as published, in "DWTCP: Ultra Low Latency Congestion Control Protocol for Data Centers"
 * (2022), equations 1 and 2 and Algorithm 1:
 *
 *	dt = tau + K L / C						(2)
 *	ds <= dt:  w += L in an RTT, and alpha S for each Scout answered	(1)
 *	ds >  dt:  w *= max(1 - beta sqrt(w) (ds - dt) / ds, 1/2), once in an RTT
 *
 * ds is the Scout delay, tau the base RTT, L a data packet, S a Scout and C the line rate. Section
 * 4.2's second law also decreases when the gap between answers is over dt / (Scouts in an RTT).
 * docs/dwtcp.md has the readings that we chose. No calls.
 */
#ifndef DWTCP_PAPER_H
#define DWTCP_PAPER_H

#include <shortq/window_law.h>

#define DWTCP_SCOUT_BYTES	64

struct dwtcp_paper_settings {
	__u32 k_packets;
	__u32 beta;		/* for each square root of a packet */
	__u32 alpha, alpha_max;
	__u32 dynamic_alpha;
	__u32 injection;	/* Scouts in an RTT */
	__u32 use_gap;
};

/* One ACK, and what Scouts have shown since the one before. */
struct dwtcp_paper_sample {
	__u32 now_ns;		/* wraps */
	__u32 acked, mss;
	__u32 limited;		/* by the window */
	__u32 base_ns;		/* tau */
	__u32 delay_ns;		/* ds */
	__u32 packet_ns;	/* L / C */
	__u32 gap_ns;		/* between the last two answers */
	__u32 answers, losses;
	__u32 flows;		/* that share the Scouts */
};

struct dwtcp_paper {
	__u32 decreased_ns;	/* DET */
	__u32 alpha;
};

/* (measured - target) / measured, or 0 within the target. */
static inline __u64 dwtcp_excess(__u64 measured_ns, __u64 target_ns)
{
	return fx_ratio(fx_excess(measured_ns, target_ns), measured_ns);
}

/* What multiplies beta sqrt(w); 0 calls for an increase. */
static inline __u64 dwtcp_lateness(const struct dwtcp_paper_settings *p,
				   const struct dwtcp_paper_sample *s)
{
	__u64 target_ns = s->base_ns + (__u64)p->k_packets * s->packet_ns;
	__u64 delay = dwtcp_excess(s->delay_ns, target_ns), gap;

	if (!p->use_gap)
		return delay;
	gap = dwtcp_excess(s->gap_ns, fx_ratio(target_ns, p->injection));
	return 2 * fx_mul(delay ? delay : gap, gap ? gap : delay);
}

/* Lines 8 to 15. */
static inline __u64 dwtcp_paper_increase(const struct dwtcp_paper *paper,
					 const struct dwtcp_paper_sample *s, __u64 window,
					 __u32 ssthresh)
{
	__u64 granted = (__u64)s->answers * paper->alpha * DWTCP_SCOUT_BYTES;

	return window_reno_increase(window, ssthresh, s->acked) +
	       fx_ratio(granted, (__u64)s->mss * s->flows);
}

/* Line 22. */
static inline __u64 dwtcp_paper_decrease(const struct dwtcp_paper_settings *p, __u64 window,
					 __u64 lateness)
{
	__u64 share = fx_mul(fx_mul(p->beta, fx_sqrt(window)), lateness);

	return window - fx_mul(window, fx_min(share, FX_ONE / 2));
}

/* Returns the new window. A Scout that is later than dt counts as lost, which halves alpha. */
static inline __u64 dwtcp_paper_on_ack(struct dwtcp_paper *paper,
				       const struct dwtcp_paper_settings *p,
				       const struct dwtcp_paper_sample *s, __u64 window,
				       __u32 *ssthresh)
{
	__u64 lateness = dwtcp_lateness(p, s);
	__u32 lost = s->losses;

	if (!lateness && s->limited) {
		window = dwtcp_paper_increase(paper, s, window, *ssthresh);
		if (s->answers)
			paper->alpha = (__u32)fx_min(2ULL * paper->alpha, p->alpha_max);
	} else if (lateness && s->now_ns - paper->decreased_ns >= s->base_ns) {
		*ssthresh = (__u32)(window >> FX_SHIFT);
		window = dwtcp_paper_decrease(p, window, lateness);
		paper->decreased_ns = s->now_ns;
		lost = 1;
	}
	if (!p->dynamic_alpha)
		paper->alpha = p->alpha;
	else if (lost)
		paper->alpha = (__u32)fx_max(paper->alpha / 2, 1);
	return fx_clamp(window, WINDOW_MIN, WINDOW_MAX);
}

#endif
