/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DWTCP_TUNED_H
#define DWTCP_TUNED_H

#include "sample.h"

#define DWTCP_TUNED_MIN_WINDOW	(FX_ONE / 2)

static inline __u64 dwtcp_own_gap_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return fx_ratio(s->rtt_ns, law->window);
}

static inline __u64 dwtcp_patience_ns(const struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	return fx_max(fx_max((__u64)p->k_packets * s->packet_ns, s->base_ns / 4),
		      2 * dwtcp_own_gap_ns(law, s));
}

static inline __u64 dwtcp_step(const struct dwtcp_law *law, const struct dwtcp_settings *p)
{
	__u64 w = law->window;
	__u64 step = fx_mul(p->increase, fx_ratio(w, w + ((__u64)p->x1 << FX_SHIFT))) + fx_sqrt(w) / 32;
	__u64 doublings = p->dynamic_alpha ? fx_min(fx_excess(law->prompt, p->x2), 16) : 0;

	return fx_min(step << doublings, w * p->x3 / 16);
}

static inline void dwtcp_cut(struct dwtcp_law *law, const struct dwtcp_settings *p,
			     const struct dwtcp_sample *s)
{
	int again = s->now_ns - law->decreased_ns < 2ULL * s->rtt_ns;
	__u64 sent = again ? law->cut_from : law->window;
	__u64 fits = sent - fx_mul(sent, fx_ratio(s->queue_ns, s->rtt_ns));

	law->cut_from = law->window;
	law->window = fx_min(law->window, fits);
	law->window = fx_max(law->window - fx_mul(law->window, p->headroom), law->cut_from / 2);
	law->ssthresh = 0;
	law->decreased_ns = s->now_ns;
}

static inline void dwtcp_tuned_on_ack(struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	__u64 patience_ns = dwtcp_patience_ns(law, p, s);
	__u32 since_ns = s->now_ns - law->decreased_ns;
	int was_late = s->answers && s->waited_ns > patience_ns;
	int slow_start = window_in_slow_start(law->window, law->ssthresh);

	if (s->waiting_ns > patience_ns || was_late || (slow_start && s->queue_ns > patience_ns)) {
		law->prompt = 0;
		if (since_ns >= s->rtt_ns + (s->waiting_ns > patience_ns || slow_start ? 0 : s->waited_ns))
			dwtcp_cut(law, p, s);
	} else if (s->limited && slow_start) {
		law->window += (__u64)s->acked << FX_SHIFT;
	} else if (s->limited) {
		law->prompt = (__u32)fx_min(law->prompt + (s->answers > 0), 64);
		law->window += window_part(law->window, s->acked, dwtcp_step(law, p));
	}
	law->window = fx_clamp(law->window, DWTCP_TUNED_MIN_WINDOW, WINDOW_MAX);
}

#endif
