/* SPDX-License-Identifier: GPL-2.0 */
/*
 * DWTCP's control law, from "DWTCP: Ultra Low Latency Congestion Control
 * Protocol for Data Centers" (2022), equations 1 and 2 and Algorithm 1:
 *
 *	dt = tau + K L / C
 *	ds <= dt:  w += L per RTT, and alpha S per Scout answered
 *	ds >  dt:  w *= max(1 - beta sqrt(w) (ds - dt) / ds, 1/2), once per RTT
 *
 * ds is the Scout delay, tau the base RTT, L a data packet, S a Scout and C the
 * line rate. Windows are in packets, in fixed point. No calls.
 */
#ifndef DWTCP_LAW_H
#define DWTCP_LAW_H

#include <shortq/fixed.h>

#define DWTCP_SCOUT_BYTES	64
/* Below two packets every ACK is a delayed one. */
#define DWTCP_MIN_WINDOW	(2ULL * FX_ONE)
/* 100 Gb/s over 120 ms. */
#define DWTCP_MAX_WINDOW	((1ULL << 20) * FX_ONE)

struct dwtcp_params {
	__u32 beta;		/* fixed point, per square root of a packet */
	__u32 k_packets;
	__u32 alpha, alpha_max;
	__u32 dynamic_alpha;
};

/* One ACK, and what Scouts have shown since the one before. */
struct dwtcp_sample {
	__u32 now_ns;		/* wraps */
	__u32 acked, mss;
	__u32 base_ns;		/* tau */
	__u32 delay_ns;		/* ds */
	__u32 packet_ns;	/* L / C */
	__u32 answers, losses;
	__u32 flows;		/* that share the Scouts */
	__u32 limited;		/* by the window */
};

struct dwtcp_law {
	__u64 window;
	__u32 ssthresh;		/* whole packets */
	__u32 decreased_ns;
	__u32 alpha;
};

static inline __u64 dwtcp_target_ns(const struct dwtcp_params *p, const struct dwtcp_sample *s)
{
	return s->base_ns + (__u64)p->k_packets * s->packet_ns;
}

static inline void dwtcp_increase(struct dwtcp_law *law, const struct dwtcp_params *p,
				  const struct dwtcp_sample *s)
{
	__u64 acked = (__u64)s->acked << FX_SHIFT;
	__u64 granted = (__u64)s->answers * law->alpha * DWTCP_SCOUT_BYTES;

	if (law->window >> FX_SHIFT < law->ssthresh)
		law->window += acked;
	else
		law->window += fx_ratio(acked, law->window);
	if (!s->answers)
		return;
	law->window += fx_ratio(granted, (__u64)s->mss * s->flows);
	if (p->dynamic_alpha)
		law->alpha = (__u32)fx_min(2ULL * law->alpha, p->alpha_max);
}

static inline void dwtcp_decrease(struct dwtcp_law *law, const struct dwtcp_params *p,
				  const struct dwtcp_sample *s, __u64 lateness)
{
	__u64 share = fx_mul(fx_mul(p->beta, fx_sqrt(law->window)), lateness);

	law->window -= fx_mul(law->window, fx_min(share, FX_ONE / 2));
	law->ssthresh = (__u32)(law->window >> FX_SHIFT);
	law->decreased_ns = s->now_ns;
}

static inline void dwtcp_on_ack(struct dwtcp_law *law, const struct dwtcp_params *p,
				const struct dwtcp_sample *s)
{
	__u64 target_ns = dwtcp_target_ns(p, s);
	__u32 lost = s->losses;

	if (s->delay_ns <= target_ns) {
		if (s->limited)
			dwtcp_increase(law, p, s);
	} else if (s->now_ns - law->decreased_ns >= s->base_ns) {
		dwtcp_decrease(law, p, s, fx_ratio(s->delay_ns - target_ns, s->delay_ns));
		lost = 1;
	}
	if (!p->dynamic_alpha)
		law->alpha = p->alpha;
	else if (lost)
		law->alpha = (__u32)fx_max(law->alpha / 2, 1);
	law->window = fx_clamp(law->window, DWTCP_MIN_WINDOW, DWTCP_MAX_WINDOW);
}

#endif
