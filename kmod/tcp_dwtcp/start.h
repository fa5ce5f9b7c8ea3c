/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a message begins under the tuned law, and what a loss does. No calls.
 *
 * A message that begins on an idle connection is in slow start, from the window
 * that served the one before. While it is young it may keep a few packets queued,
 * to which older flows yield.
 */
#ifndef DWTCP_START_H
#define DWTCP_START_H

#include "round.h"

#define DWTCP_SLOW_START	0x7fffffff
#define DWTCP_LEAST_ALLOWANCE	(FX_ONE / 4)
/* After this many packets, a message has a quarter of its allowance left. */
#define DWTCP_YOUTH		64
#define DWTCP_MAX_RESTART	(64ULL * FX_ONE)
/*
 * A flow without a recent loss starts from at least TCP's initial window, so that a short reply
 * takes one round.
 */
#define DWTCP_FAIR_RESTART	(10ULL * FX_ONE)
/*
 * A Scout ends slow start only above the first window; above the second it grows by half,
 * and is paced at twice its window's rate and no longer at four times.
 */
#define DWTCP_HEEDFUL_WINDOW	(24ULL * FX_ONE)
#define DWTCP_GENTLE_WINDOW	(32ULL * FX_ONE)
/*
 * Slow start ends when data queues, or a Scout is overtaken, by one part in this many of a round.
 */
#define DWTCP_START_SHARE	16
/* The percentages of the window and of the ceiling that a loss leaves, after slow start. */
#define DWTCP_LOSS_KEEP		70
#define DWTCP_LOSS_CEILING	85

/* One of the windows above in the flow's own packets, but no less than TCP's initial window. */
static inline __u64 dwtcp_mark(const struct dwtcp_sample *s, __u64 window)
{
	return fx_max(dwtcp_plain(s, window), 10ULL * FX_ONE);
}

static inline void dwtcp_on_init(struct dwtcp_law *law)
{
	law->ssthresh = DWTCP_SLOW_START;
	law->allowance = DWTCP_ALLOWANCE;
	law->restart = DWTCP_MAX_RESTART;
}

static inline __u64 dwtcp_allowance(const struct dwtcp_law *law)
{
	__u64 youth = fx_ratio(DWTCP_YOUTH, DWTCP_YOUTH + (__u64)law->sent);

	return fx_mul(law->allowance, fx_mul(youth, youth));
}

/* Grows by @part of a round's growth. Returns whether slow start goes on. */
static inline int dwtcp_slow_start(struct dwtcp_law *law, const struct dwtcp_sample *s, __u64 part)
{
	__u64 queued = fx_ratio(fx_excess(s->latest_ns, dwtcp_top_ns(law, s)), s->latest_ns);
	int has_queue = queued > FX_ONE / DWTCP_START_SHARE &&
			fx_mul(queued, law->window) > dwtcp_allowance(law) / 2;
	int is_full = law->window >= dwtcp_mark(s, DWTCP_HEEDFUL_WINDOW) &&
		      s->overtaken_ns > dwtcp_round_ns(law, s) / DWTCP_START_SHARE;
	int gentle = law->window > dwtcp_mark(s, dwtcp_dare(law, DWTCP_GENTLE_WINDOW));

	if (!has_queue && !is_full) {
		if (s->limited)
			law->window = fx_min(law->window + (fx_mul(law->window, part) >> gentle),
					     WINDOW_MAX);
		return 1;
	}
	law->ssthresh = 0;
	law->ceiling = law->window;
	law->restart = (__u32)fx_min(fx_mul(law->window, FX_ONE - fx_max(queued, FX_ONE / 4)) +
				     law->allowance / 2, DWTCP_MAX_RESTART);
	return 0;
}

/* A loss also halves what the next message starts with and may queue, and the bursts. */
static inline void dwtcp_on_loss(struct dwtcp_law *law)
{
	__u64 least = law->window < 3ULL * FX_ONE ? DWTCP_MIN_WINDOW : WINDOW_MIN;

	law->ceiling = law->window * (law->ssthresh ? 50 : DWTCP_LOSS_CEILING) / 100;
	law->window = fx_max(law->window * (law->ssthresh ? 50 : DWTCP_LOSS_KEEP) / 100, least);
	law->restart = (__u32)fx_min(law->window / 2,
				     law->ssthresh ? DWTCP_MAX_RESTART : law->restart / 2);
	law->allowance = (__u32)fx_max(law->allowance / 2, DWTCP_LEAST_ALLOWANCE);
	law->ssthresh = 0;
	law->prompt = 0;
}

static inline void dwtcp_on_idle(struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	__u64 most = dwtcp_mark(s, DWTCP_MAX_RESTART);
	__u64 least = dwtcp_dare(law, dwtcp_dare(law, dwtcp_plain(s, DWTCP_FAIR_RESTART)));

	law->window = fx_min(law->window, law->ssthresh ? most : fx_min(law->restart, most));
	law->window = fx_max(law->window, fx_max(least, WINDOW_MIN));
	law->allowance = (__u32)fx_min(law->allowance + law->allowance / 32, DWTCP_ALLOWANCE);
	law->ssthresh = DWTCP_SLOW_START;
	law->ceiling = 0;
	law->sent = 0;
	law->prompt = 0;
}

#endif
