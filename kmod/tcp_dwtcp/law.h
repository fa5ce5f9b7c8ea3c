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
 * line rate. Section 4.2's second law also decreases when the gap between
 * answers is over dt / (Scouts per RTT). No calls.
 */
#ifndef DWTCP_LAW_H
#define DWTCP_LAW_H

#include "sample.h"

static inline __u64 dwtcp_delay_ns(const struct dwtcp_sample *s)
{
	return s->base_ns + fx_max(s->waited_ns, s->waiting_ns);
}

static inline __u64 dwtcp_target_ns(const struct dwtcp_settings *p, const struct dwtcp_sample *s)
{
	return s->base_ns + (__u64)p->k_packets * s->packet_ns;
}

/* (measured - target) / measured, or 0 within the target. */
static inline __u64 dwtcp_excess(__u64 measured_ns, __u64 target_ns)
{
	return fx_ratio(fx_excess(measured_ns, target_ns), measured_ns);
}

/* What multiplies beta sqrt(w); 0 calls for an increase. */
static inline __u64 dwtcp_lateness(const struct dwtcp_settings *p, const struct dwtcp_sample *s)
{
	__u64 target_ns = dwtcp_target_ns(p, s);
	__u64 delay = dwtcp_excess(dwtcp_delay_ns(s), target_ns), gap;

	if (!p->use_gap)
		return delay;
	gap = dwtcp_excess(s->gap_ns, fx_ratio(target_ns, p->injection));
	return 2 * fx_mul(delay ? delay : gap, gap ? gap : delay);
}

static inline void dwtcp_increase(struct dwtcp_law *law, const struct dwtcp_settings *p,
				  const struct dwtcp_sample *s)
{
	__u64 granted = (__u64)s->answers * law->alpha * DWTCP_SCOUT_BYTES;

	law->window = window_reno_increase(law->window, law->ssthresh, s->acked) +
		      fx_ratio(granted, (__u64)s->mss * s->flows);
	if (s->answers)
		law->alpha = (__u32)fx_min(2ULL * law->alpha, p->alpha_max);
}

static inline void dwtcp_decrease(struct dwtcp_law *law, const struct dwtcp_settings *p,
				  const struct dwtcp_sample *s, __u64 lateness)
{
	__u64 share = fx_mul(fx_mul(p->beta, fx_sqrt(law->window)), lateness);

	law->window -= fx_mul(law->window, fx_min(share, FX_ONE / 2));
	law->ssthresh = (__u32)(law->window >> FX_SHIFT);
	law->decreased_ns = s->now_ns;
}

static inline void dwtcp_paper_on_ack(struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	__u64 lateness = dwtcp_lateness(p, s);
	/* The paper counts a Scout that is later than dt as lost. */
	__u32 lost = s->losses;

	if (!lateness && s->limited) {
		dwtcp_increase(law, p, s);
	} else if (lateness && s->now_ns - law->decreased_ns >= s->base_ns) {
		dwtcp_decrease(law, p, s, lateness);
		lost = 1;
	}
	if (!p->dynamic_alpha)
		law->alpha = p->alpha;
	else if (lost)
		law->alpha = (__u32)fx_max(law->alpha / 2, 1);
	law->window = fx_clamp(law->window, WINDOW_MIN, WINDOW_MAX);
}

#endif
