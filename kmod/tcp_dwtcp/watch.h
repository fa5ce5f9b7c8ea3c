/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a flow's Scouts can be trusted. While they cannot, it competes (sender_law.h) and goes on
 * scouting, so as to return. No calls.
 */
#ifndef DWTCP_WATCH_H
#define DWTCP_WATCH_H

#include "law.h"

enum dwtcp_mode {
	DWTCP_SCOUTING,
	DWTCP_UNANSWERED,	/* no reflector, or Scouts are filtered */
	DWTCP_STARVED,		/* there is a reflector, and others keep the path full */
	DWTCP_UNPRIORITISED,	/* Scouts wait no longer than data does */
};

/* Late rounds before a control Scout goes. A full link at rest seldom gives more. */
#define DWTCP_CONTROL_ROUNDS	3
/* Late rounds after which a reflector that has never answered is taken to be missing. */
#define DWTCP_UNANSWERED_ROUNDS	8
/* Rounds in which DWTCP flows alone, cutting by up to a quarter in each, drain any queue. */
#define DWTCP_STARVED_ROUNDS	32
/* A crowd's Scouts crowd out each other, and one flow that competes there starves the rest. */
#define DWTCP_CROWD_ROUNDS	160
/* Answers to a flow that pauses. Beside DCTCP, one or two may be chance. */
#define DWTCP_CROWDING		3
/* Overflows in a row of which no Scout gave warning. One or two may be another flow's burst. */
#define DWTCP_SUSPICIONS	3

struct dwtcp_watch {
	__u8 mode:2;
	__u8 suspicions:2;
	__u8 crowding:2;
	__u8 reflector_heard:1;	/* since Scouts were last answered */
};

/* Under strict priority a queue cannot grow until it overflows while Scouts pass with the data. */
static inline void dwtcp_watch_loss(struct dwtcp_watch *watch, const struct dwtcp_law *own,
				    __u32 rtt_ns, __u32 least_ns)
{
	if (own->calibrated && !own->late && rtt_ns > least_ns + least_ns / 2)
		watch->suspicions = fx_min(watch->suspicions + 1, DWTCP_SUSPICIONS);
}

/* A flow that pauses and still gets answers is in a crowd of DWTCP's own. */
static inline void dwtcp_watch_crowd(struct dwtcp_watch *watch, const struct sender_law *law,
				     __u32 answers)
{
	if (law->marked_rounds || law->window > DWTCP_SMALL_WINDOW)
		watch->crowding = 0;
	else if (answers && law->window < WINDOW_MIN)
		watch->crowding = fx_min(watch->crowding + 1, DWTCP_CROWDING);
}

/* A flow that can still lengthen its pauses waits longer, since a crowd's first queue lasts. */
static inline __u32 dwtcp_patience(const struct dwtcp_watch *watch, const struct sender_law *law)
{
	if (watch->crowding == DWTCP_CROWDING)
		return DWTCP_CROWD_ROUNDS;
	if (law->window < WINDOW_MIN && law->window > sender_least_window(law))
		return 2 * DWTCP_STARVED_ROUNDS;
	return DWTCP_STARVED_ROUNDS;
}

/* Returns the mode that this ACK calls for. @answered is of any Scout, control Scouts too. */
static inline enum dwtcp_mode dwtcp_next_mode(struct dwtcp_watch *watch,
					      const struct dwtcp_law *own,
					      const struct sender_law *law, int answered)
{
	if (own->late_rounds > 1)
		watch->suspicions = 0;
	watch->reflector_heard = !own->late_rounds ? 0 : watch->reflector_heard || answered;
	if (!watch->reflector_heard &&
	    own->late_rounds >= (own->calibrated ? DWTCP_STARVED_ROUNDS : DWTCP_UNANSWERED_ROUNDS))
		return DWTCP_UNANSWERED;
	if (watch->suspicions == DWTCP_SUSPICIONS)
		return DWTCP_UNPRIORITISED;
	return law->full_rounds >= dwtcp_patience(watch, law) ? DWTCP_STARVED : DWTCP_SCOUTING;
}

#endif
