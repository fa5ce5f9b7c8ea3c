/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Our repairs to DWTCP (law.h). Each changes one input of Algorithm 1 by what the RTT of the data
 * shows, or decides that Scouts cannot be trusted, so that the flow competes (cc/sender_law.h).
 */
#ifndef DWTCP_REPAIRS_H
#define DWTCP_REPAIRS_H

#include <cc/sender_law.h>

#include "law.h"

enum dwtcp_repair {
	DWTCP_TARGET, DWTCP_HOST, DWTCP_CUT, DWTCP_BONUS, DWTCP_SHORT, DWTCP_SPACING, DWTCP_COMPETE,
};

/* A host's qdisc shares its link evenly only among flows that have a TSO burst or two waiting. */
#define DWTCP_FREE_WAIT_NS	150000
/* Well under fq_codel's target of 5 ms. */
#define DWTCP_MOST_WAIT_NS	2000000
/* A late Scout may always cut this much, which opens a full link within a few rounds. */
#define DWTCP_LEAST_CUT		(FX_ONE / 64)
/* Few replies or steps of a collective last longer. */
#define DWTCP_SHORT_ROUNDS	8
/* A busy fabric of DWTCP's own flows seldom keeps a Scout waiting for longer. */
#define DWTCP_STARVED_ROUNDS	48
/* A window up to this has a single RTT sample in a round, which is too noisy to show a trend. */
#define DWTCP_TINY_PACKETS	4
/* A smaller window than this can halve by chance among DWTCP's own flows. */
#define DWTCP_LARGE_PACKETS	96

struct dwtcp_rounds {
	__u8 late;		/* rounds without an answer in time */
	__u8 prompt;		/* rounds with one, since the flow last competed */
	__u8 backlogged;	/* rounds since the flow last had nothing to send */
	__u8 fallbacks;		/* times in a row that it has competed, up to 2 */
	__u8 had_queue;		/* whether the RTT has shown one since prior_cwnd was saved */
	__u8 has_paused;	/* so this is not its first message */
};

/* The longest RTT of a path without a queue. */
static inline __u32 dwtcp_empty_ns(const struct sender_law *law, __u32 base_ns)
{
	return base_ns + sender_interrupt_ns(law) * 3 / 2;
}

static inline int dwtcp_has_room(const struct sender_law *law, __u32 empty_ns)
{
	return law->rtt_ns < empty_ns + empty_ns / 4 && sender_may_grow_fast(law);
}

/*
 * Takes the data's current RTT for tau, so a Scout is late only if it takes 1.5 times as long as
 * data does. With the paper's fixed tau, a flow all but stops when its route gets longer, or when
 * hosts batch interrupts. A queue in the sending host delays Scouts and data alike, so a long wait
 * there is held against a fixed target.
 */
static inline void dwtcp_repair_target(struct dwtcp_sample *s, const struct sender_law *law,
				       int waits_in_host)
{
	__u32 free_ns = 2 * s->base_ns + DWTCP_FREE_WAIT_NS;

	if (waits_in_host && law->rtt_ns > free_ns) {
		s->target_ns = free_ns;
		return;
	}
	s->base_ns = (__u32)fx_max(s->base_ns, law->rtt_ns);
	s->target_ns = (__u32)fx_max(s->target_ns, s->base_ns + s->base_ns / 2);
}

/*
 * Without ECN, small flows would wait behind a large one in its own host, or be dropped there. So
 * once that queue adds a quarter to the RTT, slow start ends and the wait counts as Scout delay.
 */
static inline int dwtcp_host_is_full(const struct sender_law *law, __u32 empty_ns)
{
	return law->least_ns > empty_ns + empty_ns / 4;
}

/*
 * With ECN, fq_codel would hold that wait at its target by marks. But it drops the SYNs of other
 * connections, which cannot be marked. So a wait near the target counts as the Scouts' delay.
 */
static inline int dwtcp_host_would_drop(const struct sender_law *law, __u32 empty_ns)
{
	return law->rtt_ns > 2 * empty_ns + DWTCP_MOST_WAIT_NS;
}

/*
 * Caps a cut at 1/64 of the window, plus half of the part of it that is queued. The paper's cut
 * halves a large window although the link is only just full, and the link then stands idle.
 */
static inline void dwtcp_repair_cut(struct dwtcp_sample *s, const struct sender_law *law,
				    __u32 empty_ns)
{
	s->most_cut = (__u32)fx_min(DWTCP_LEAST_CUT + dwtcp_excess(law->rtt_ns, empty_ns) / 2,
				    s->most_cut);
}

/*
 * An answer adds at most an eighth of the window, and nothing if there is a queue, a recent mark or
 * a loss. The paper's alpha doubles without a bound, and overflows the port.
 */
static inline void dwtcp_repair_bonus(struct dwtcp_sample *s, const struct sender_law *law,
				      __u32 empty_ns)
{
	s->most_bonus = dwtcp_has_room(law, empty_ns) ? law->window / 8 : 0;
}

/*
 * A short message takes no notice of late Scouts, since it would end before it regained a cut, and
 * an all-reduce would take half as long again. Without ECN, only they end a first slow start.
 */
static inline int dwtcp_is_short(const struct dwtcp_rounds *rounds, int has_ecn)
{
	return rounds->backlogged < DWTCP_SHORT_ROUNDS && (rounds->has_paused || has_ecn);
}

/*
 * The least time between Scouts: that of @spacing packets, but at most two rounds, or one if they
 * are late. With one in each base RTT, a crowd's Scouts overflow their own queue.
 */
static inline __u64 dwtcp_spacing_ns(const struct dwtcp_rounds *rounds,
				     const struct sender_law *law, __u64 spacing, __u32 mss)
{
	__u64 rtt_ns = law->rtt_ns, bytes = fx_max(fx_mul(law->window, mss), 1);

	if (law->compete_rounds)
		return 4 * rtt_ns;
	return fx_min(rtt_ns * spacing * WINDOW_PLAIN_MSS / bytes,
		      rounds->late ? rtt_ns : 2 * rtt_ns);
}

/* Whether cuts are draining a queue, as they do when all its flows are DWTCP's. */
static inline int dwtcp_queue_falls(const struct dwtcp_rounds *rounds, const struct sender_law *law,
				    __u32 srtt_ns, __u32 empty_ns)
{
	int is_trend = sender_packets(law) > DWTCP_TINY_PACKETS && !rounds->fallbacks;

	if (law->mark_rounds || law->peak_ns < empty_ns + empty_ns / 4)
		return 0;
	return srtt_ns < law->peak_ns - law->peak_ns / 3 ||
	       (is_trend && law->rtt_ns < law->peak_ns - law->peak_ns / 8);
}

/*
 * Returns whether Scouts have long been late although the flow has cut its window, which means that
 * another algorithm keeps the link full. Call it in each round in which the flow does not compete.
 * DCTCP's queue runs dry now and then, so among marks an answer cancels only one late round.
 */
static inline int dwtcp_is_starved(struct dwtcp_rounds *rounds, struct sender_law *law, int late,
				   __u32 srtt_ns, __u32 empty_ns)
{
	if (sender_packets(law) > DWTCP_TINY_PACKETS)
		srtt_ns = (__u32)fx_max(srtt_ns, law->rtt_ns);
	law->peak_ns = (__u32)fx_max(law->peak_ns, srtt_ns);
	rounds->had_queue |= law->rtt_ns >= empty_ns + empty_ns / 4;
	if (!late) {
		rounds->late = law->mark_rounds ? (__u8)fx_excess(rounds->late, 1) : 0;
	} else if (dwtcp_queue_falls(rounds, law, srtt_ns, empty_ns)) {
		rounds->late = 1;
		law->peak_ns = law->rtt_ns;
	} else {
		rounds->late++;
	}
	if (!rounds->late) {
		if (rounds->had_queue)
			law->prior_cwnd -= law->prior_cwnd / 4;
		rounds->had_queue &= law->prior_cwnd > sender_packets(law);
		law->peak_ns = srtt_ns;
		if (++rounds->prompt == DWTCP_STARVED_ROUNDS)
			rounds->fallbacks = 0;
	}
	law->prior_cwnd = (__u32)fx_max(law->prior_cwnd, sender_packets(law));
	return rounds->late >= DWTCP_STARVED_ROUNDS >> (rounds->fallbacks > 0);
}

/*
 * Whether a large window has halved although its data met no queue. New flows would have made one,
 * so the Scouts were held up by traffic in another of the port's queues, which will not yield.
 */
static inline int dwtcp_yields_to_no_queue(const struct dwtcp_rounds *rounds,
					   const struct sender_law *law)
{
	return law->prior_cwnd > DWTCP_LARGE_PACKETS && 2 * sender_packets(law) < law->prior_cwnd &&
	       !rounds->had_queue;
}

/*
 * One flow that competes as Reno starves DWTCP's others, which then compete too. So without marks
 * the first time is a short trial, and an answer ends it.
 */
static inline void dwtcp_start_competing(struct dwtcp_rounds *rounds, struct sender_law *law)
{
	sender_restore(law);
	law->compete_rounds = rounds->fallbacks || law->mark_rounds ? SENDER_MEMORY_ROUNDS :
								      SENDER_TRIAL_ROUNDS;
	law->peak_ns = 0;
	rounds->fallbacks = rounds->fallbacks ? 2 : 1;
	rounds->late = 1;
	rounds->prompt = 0;
}

static inline int dwtcp_is_on_trial(const struct dwtcp_rounds *rounds, const struct sender_law *law)
{
	return law->compete_rounds && rounds->fallbacks == 1 && !law->mark_rounds;
}

#endif
