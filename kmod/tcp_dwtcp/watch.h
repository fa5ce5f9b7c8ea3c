/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a flow's Scouts can be trusted. While they cannot, it runs Reno and
 * goes on scouting, so as to return. No calls.
 */
#ifndef DWTCP_WATCH_H
#define DWTCP_WATCH_H

#include "round.h"

enum dwtcp_mode {
	DWTCP_SCOUTING,
	DWTCP_UNANSWERED,	/* no reflector, or Scouts are filtered */
	DWTCP_STARVED,		/* answered only at the data's priority: others fill the path */
	DWTCP_UNPRIORITISED,	/* Scouts wait no longer than data does */
};

/* RTTs without an answer before a control Scout goes, and before its own silence counts. */
#define DWTCP_CONTROL_ROUNDS	3
#define DWTCP_UNANSWERED_ROUNDS	8
/* The same, if the reflector has answered before. */
#define DWTCP_DOUBTFUL_ROUNDS	24
/* Enough for any number of DWTCP flows, halving each RTT, to have drained any queue. */
#define DWTCP_STARVED_ROUNDS	64
/* Overflows in a row of which no Scout gave warning. */
#define DWTCP_SUSPICIONS	3
/* Late answers that clear a path of suspicion. */
#define DWTCP_PARDONS		2

struct dwtcp_watch {
	__u32 round_ns;		/* when @silent_rounds last moved */
	__u8 mode;
	__u8 silent_rounds;
	__u8 reflector_heard;	/* in this silence */
	__u8 suspicions;
};

/* Under strict priority a queue cannot grow until it overflows while Scouts pass with the data. */
static inline void dwtcp_watch_loss(struct dwtcp_watch *watch, const struct dwtcp_law *law,
				    __u32 rtt_ns, __u32 least_ns)
{
	if (law->prompt > DWTCP_CALM_ANSWERS && rtt_ns > least_ns + least_ns / 2)
		watch->suspicions = (__u8)fx_min(watch->suspicions + 1, DWTCP_SUSPICIONS);
}

static inline void dwtcp_watch_answer(struct dwtcp_watch *watch)
{
	if (watch->silent_rounds >= DWTCP_PARDONS)
		watch->suspicions = 0;
	watch->silent_rounds = 0;
	watch->reflector_heard = 0;
	watch->mode = watch->suspicions == DWTCP_SUSPICIONS ? DWTCP_UNPRIORITISED : DWTCP_SCOUTING;
}

static inline void dwtcp_watch_silence(struct dwtcp_watch *watch, const struct dwtcp_law *law,
				       const struct dwtcp_sample *s)
{
	watch->round_ns = s->now_ns;
	watch->silent_rounds = (__u8)fx_min(watch->silent_rounds + 1, 255);
	if (watch->silent_rounds <
	    (law->calibrated ? DWTCP_DOUBTFUL_ROUNDS : DWTCP_UNANSWERED_ROUNDS))
		return;
	watch->suspicions = 0;
	if (!watch->reflector_heard)
		watch->mode = DWTCP_UNANSWERED;
	else
		watch->mode = watch->silent_rounds < DWTCP_STARVED_ROUNDS ? DWTCP_SCOUTING :
									    DWTCP_STARVED;
}

/*
 * Such a flow yields only to the queue. More cuts would lengthen its rounds, and put off its
 * fallback.
 */
static inline int dwtcp_is_starving(const struct dwtcp_watch *watch, const struct dwtcp_law *law)
{
	return watch->silent_rounds >= DWTCP_DOUBTFUL_ROUNDS && law->window < FX_ONE / 2;
}

/* Only a message that lasts can starve. */
static inline void dwtcp_watch_idle(struct dwtcp_watch *watch)
{
	if (watch->reflector_heard)
		watch->silent_rounds = 0;
}

/* Silence is counted in the flow's own RTTs, so an idle spell is not taken for it. */
static inline void dwtcp_watch(struct dwtcp_watch *watch, const struct dwtcp_law *law,
			       const struct dwtcp_sample *s, __u64 patience_ns)
{
	watch->reflector_heard |= s->control_answers > 0;
	if (s->answers)
		dwtcp_watch_answer(watch);
	else if (s->limited && law->late &&
		 s->now_ns - watch->round_ns >= fx_max(s->rtt_ns, patience_ns))
		dwtcp_watch_silence(watch, law, s);
}

/*
 * Flows that fell back together would keep each other's Scouts starved for good.
 * So starved flows pause at the same moments of the wall clock, for 2% of the
 * time at most. A pause is at least 1 ms, to allow for the hosts' clocks.
 */
static inline int dwtcp_pausing(__u64 wall_ns, __u32 base_ns)
{
	__u32 bits = fx_top_bit(fx_max(8ULL * base_ns, 1 << 20));

	return (wall_ns >> bits & 63) == 0;
}

#endif
