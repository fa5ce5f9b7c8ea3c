/* SPDX-License-Identifier: GPL-2.0 */
/*
 * DWTCP's default law: the paper's, reshaped so that one set of constants serves
 * windows from 2 to 25,000 packets. In each RTT:
 *
 *	Scouts prompt:	w += increase w^(3/4)
 *	a Scout late:	w -= headroom w sqrt(min(w, 36)) / 4
 *
 * The paper adds a whole packet, which is too much when thirty flows share a short
 * path and too little on a long one. Both terms still favour the smaller window,
 * which is what makes flows converge. Three things act only away from rest:
 *
 *  - A Scout says that the path is full, but not by how much. So a queue that the
 *    data's own RTT shows, beyond a few packets, is given back directly.
 *  - A Scout that stays late doubles the cut, so any queue drains.
 *  - A long run of prompt Scouts multiplies the increase, as the paper's alpha does.
 *
 * No calls.
 */
#ifndef DWTCP_TUNED_H
#define DWTCP_TUNED_H

#include "sample.h"

/* Pacing carries windows below two packets, for more flows than the path holds. */
#define DWTCP_TUNED_MIN_WINDOW	(FX_ONE / 2)
/* Longer than the bursts of an ACK-clocked link that still has room. */
#define DWTCP_PATIENCE_PACKETS	10
/* At rest the queue stays below this, so Scouts alone decide there. */
#define DWTCP_SLACK_PACKETS	12
/* Beyond this window the cut stays at 1.5 times the headroom, or the link would idle. */
#define DWTCP_STEEP_WINDOW	(36ULL * FX_ONE)
/* Cuts before they begin to double. Without a visible queue, the Scout may only be lost. */
#define DWTCP_PLAIN_CUTS	4
#define DWTCP_BLIND_CUTS	12
/* Prompt answers in a row that a full link at rest seldom gives. */
#define DWTCP_CALM_ANSWERS	5

static inline __u64 dwtcp_own_gap_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return fx_ratio(s->rtt_ns, law->window);
}

/* How long a Scout may wait before it is late. Each of N flows may send a pair ahead of it. */
static inline __u64 dwtcp_patience_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return fx_max(fx_max((__u64)DWTCP_PATIENCE_PACKETS * s->packet_ns, s->base_ns / 4),
		      2 * dwtcp_own_gap_ns(law, s));
}

static inline __u64 dwtcp_slack_ns(const struct dwtcp_sample *s)
{
	return fx_max((__u64)DWTCP_SLACK_PACKETS * s->packet_ns, s->base_ns / 12);
}

/* Larger windows give more of their part, and none gives all in one RTT: the result shows late. */
static inline void dwtcp_give_back(struct dwtcp_law *law, const struct dwtcp_sample *s,
				   __u64 excess_ns)
{
	__u64 gain = fx_min(fx_sqrt(law->window) / 3, FX_ONE * 7 / 8);
	__u64 share = fx_min(fx_mul(gain, fx_ratio(excess_ns, s->rtt_ns)), FX_ONE / 2);

	law->window -= fx_min(share * s->acked, law->window / 2);
}

/* The growth in an RTT: at most a quarter, since it goes on for two before a Scout can object. */
static inline __u64 dwtcp_step(const struct dwtcp_law *law, const struct dwtcp_settings *p)
{
	__u64 root = fx_sqrt(law->window);
	__u64 step = fx_mul(p->increase, fx_mul(root, fx_sqrt(root)));
	__u64 calm = p->dynamic_alpha ? fx_excess(law->prompt, DWTCP_CALM_ANSWERS) : 0;

	step += step * calm * calm / 8;
	/* After a loss, close in on what the full path last delivered. */
	step = fx_max(step, fx_excess(law->ceiling, law->window) / 4);
	return fx_min(step, law->window / 4);
}

static inline __u64 dwtcp_cut_share(const struct dwtcp_law *law, const struct dwtcp_settings *p,
				    int queued)
{
	__u64 doublings = fx_excess(law->cuts, queued ? DWTCP_PLAIN_CUTS : DWTCP_BLIND_CUTS);
	__u64 share = fx_mul(p->headroom, fx_sqrt(fx_min(law->window, DWTCP_STEEP_WINDOW))) / 4;

	return fx_min(share << fx_min(doublings, 10), FX_ONE / 2);
}

/* On a loss the path is full, so the rate of delivery is this flow's share of it. Small counts are noisy. */
static inline void dwtcp_on_loss(struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	law->ceiling = fx_excess(s->delivered - s->delivered / 16, 4ULL * FX_ONE);
	law->prompt = 0;
}

static inline void dwtcp_take_answer(struct dwtcp_law *law, int prompt)
{
	law->cuts = 0;
	law->prompt = prompt && law->window >= law->ceiling ? (__u8)fx_min(law->prompt + 1, 255) : 0;
}

static inline void dwtcp_tuned_on_ack(struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	__u64 patience_ns = dwtcp_patience_ns(law, s);
	__u64 excess_ns = fx_excess(s->queue_ns, dwtcp_slack_ns(s));
	int late = s->waiting_ns > patience_ns;

	/* The queue ends slow start: all flows see it at once, while Scouts would favour the last. */
	if (window_in_slow_start(law->window, law->ssthresh) && !late && excess_ns <= s->base_ns / 16) {
		if (s->limited)
			law->window = fx_min(law->window + ((__u64)s->acked << FX_SHIFT), WINDOW_MAX);
		return;
	}
	law->ssthresh = 0;
	if (s->answers)
		dwtcp_take_answer(law, s->waited_ns <= patience_ns);
	if (excess_ns)
		dwtcp_give_back(law, s, excess_ns);

	if (late) {
		law->prompt = 0;
		law->ceiling = fx_min(law->ceiling, law->window);
	} else if (s->limited) {
		law->window += window_part(law->window, s->acked, dwtcp_step(law, p));
	}
	if (late && s->now_ns - law->decreased_ns >= s->rtt_ns) {
		law->window -= fx_mul(law->window, dwtcp_cut_share(law, p, excess_ns > 0));
		law->cuts = (__u8)fx_min(law->cuts + 1, 255);
		law->decreased_ns = s->now_ns;
	}
	law->window = fx_clamp(law->window, DWTCP_TUNED_MIN_WINDOW, WINDOW_MAX);
}

/*
 * The time from one Scout to the next. On a busy link @spacing packets lie between
 * two, and about half of them are lost; a short path loses none, so it gets half as many.
 */
static inline __u64 dwtcp_tuned_interval_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s,
					    __u32 spacing)
{
	int is_short = s->base_ns < 32ULL * s->packet_ns;
	__u64 interval_ns = spacing * dwtcp_own_gap_ns(law, s) << is_short;

	if (law->prompt > DWTCP_CALM_ANSWERS || window_in_slow_start(law->window, law->ssthresh))
		return 0;
	/* A late Scout may be a lost one, and the flow cuts until it knows. */
	return law->cuts ? fx_min(interval_ns, 2ULL * s->rtt_ns << is_short) : interval_ns;
}

#endif
