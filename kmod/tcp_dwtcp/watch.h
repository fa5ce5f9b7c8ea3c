/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a flow's Scouts can be trusted. While they cannot, it runs Reno and
 * goes on scouting, so as to return. No calls.
 */
#ifndef DWTCP_WATCH_H
#define DWTCP_WATCH_H

#include "sample.h"

enum dwtcp_mode {
	DWTCP_SCOUTING,
	DWTCP_UNANSWERED,	/* no reflector, or Scouts are filtered */
	DWTCP_STARVED,		/* answered only at the data's priority: others keep the path full */
	DWTCP_UNPRIORITISED,	/* Scouts wait no longer than data does */
};

/* RTTs without an answer before a control Scout goes, and before its own silence counts. */
#define DWTCP_CONTROL_ROUNDS	3
#define DWTCP_UNANSWERED_ROUNDS	8
/* Enough for any number of DWTCP flows, halving each RTT, to have drained any queue. */
#define DWTCP_STARVED_ROUNDS	64
/* Late answers in a row that waited only as long as the data. */
#define DWTCP_SUSPICIONS	8

struct dwtcp_watch {
	__u32 round_ns;		/* when @silent_rounds last moved */
	__u8 mode;
	__u8 silent_rounds;
	__u8 reflector_heard;	/* in this silence */
	__u8 suspicions;
};

static inline void dwtcp_watch_answer(struct dwtcp_watch *watch, const struct dwtcp_sample *s,
				      __u64 patience_ns)
{
	watch->silent_rounds = 0;
	watch->reflector_heard = 0;
	/* Under strict priority a Scout outwaits the whole queue, and all that joins it. */
	if (s->waited_ns > patience_ns && s->waited_ns < s->queue_ns + s->queue_ns / 2)
		watch->suspicions = (__u8)fx_min(watch->suspicions + 1, DWTCP_SUSPICIONS);
	else if (s->waited_ns > patience_ns)
		watch->suspicions = (__u8)fx_excess(watch->suspicions, 2);

	if (watch->suspicions == DWTCP_SUSPICIONS)
		watch->mode = DWTCP_UNPRIORITISED;
	else if (watch->mode != DWTCP_UNPRIORITISED || !watch->suspicions)
		watch->mode = DWTCP_SCOUTING;
}

static inline void dwtcp_watch_silence(struct dwtcp_watch *watch, const struct dwtcp_sample *s)
{
	watch->round_ns = s->now_ns;
	watch->silent_rounds = (__u8)fx_min(watch->silent_rounds + 1, 255);
	if (watch->silent_rounds < DWTCP_UNANSWERED_ROUNDS)
		return;
	watch->suspicions = 0;
	if (!watch->reflector_heard)
		watch->mode = DWTCP_UNANSWERED;
	else
		watch->mode = watch->silent_rounds < DWTCP_STARVED_ROUNDS ? DWTCP_SCOUTING :
									    DWTCP_STARVED;
}

/* Silence is counted in the flow's own RTTs, so an idle spell is not taken for it. */
static inline void dwtcp_watch(struct dwtcp_watch *watch, const struct dwtcp_sample *s,
			       __u64 patience_ns)
{
	watch->reflector_heard |= s->control_answers > 0;
	if (s->answers)
		dwtcp_watch_answer(watch, s, patience_ns);
	else if (s->limited && s->waiting_ns > patience_ns && s->now_ns - watch->round_ns >= s->rtt_ns)
		dwtcp_watch_silence(watch, s);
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
