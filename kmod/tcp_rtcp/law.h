/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RTCP's default law, which is ours. It keeps the point at which the paper's law (paper.h) rests,
 * and walks there where the paper's jumps. No calls.
 *
 * At rest a flow of weight omega and rate x pays the price H = omega / (1 + x). So it has a target,
 * the queueing delay d that costs H:
 *
 *	alpha delta d (1 + d / knee) = H
 *	w *= 1 + (tolerance + d - q) / (2 RTT),	in each round with a queueing delay of q
 *
 * Flows that see one queue thus get rates in proportion to their weights. With the knee, the queue
 * grows only with the root of their number. dip.h finds the floor above which delay is a queue.
 */
#ifndef RTCP_LAW_H
#define RTCP_LAW_H

#include <shortq/sender_law.h>

#include "paper.h"

/* The result of a move shows a round late, so a round makes only half of it. */
#define RTCP_SETTLING_ROUNDS	2
/* Rounds under half of the target before a surge. The walk itself needs about as many. */
#define RTCP_CALM_ROUNDS	3
/* On a long path the floor is known only to about one part in this many. */
#define RTCP_FLOOR_PARTS	32
/* RTTs of a queue that noise cannot explain, after which a flow that has yielded is starving. */
#define RTCP_STARVED_RTTS	24
/* It has yielded when its window is this many times smaller. */
#define RTCP_STARVED_RATIO	4
/* Beyond this RTT, dips are a tenth of a second apart. */
#define RTCP_LONG_PATH_NS	1000000

struct rtcp_settings {
	__u32 alpha;		/* thousandths */
	__u32 delta;		/* bytes a microsecond */
	__u32 tolerance_ns;
	__u32 knee_ns;		/* 0 for a price in proportion to the delay */
	__u32 mss;
};

/* The delay above the tolerance that has this @price. Jumbo frames take longer, and so may wait. */
static inline __u64 rtcp_delay_at(const struct rtcp_settings *p, __u64 price)
{
	__u64 d_ns = fx_min(price, 1ULL << 42) * 1000000 / ((__u64)p->alpha * p->delta) >> FX_SHIFT;
	__u64 knee_ns = p->knee_ns;

	d_ns = fx_min(d_ns, 1ULL << 31);
	if (knee_ns)
		d_ns = fx_excess(fx_whole_sqrt(knee_ns * (knee_ns + 4 * d_ns)), knee_ns) / 2;
	return fx_mul(d_ns, fx_max(fx_ratio(p->mss, WINDOW_PLAIN_MSS), FX_ONE));
}

static inline __u32 rtcp_target_ns(const struct sender_law *law, const struct rtcp_settings *p,
				   __u64 omega, __u64 x)
{
	return (__u32)fx_min(fx_max(p->tolerance_ns, law->floor_ns / RTCP_FLOOR_PARTS) +
			     rtcp_delay_at(p, rtcp_resting_counter(omega, x)), 1ULL << 31);
}

/* The share of its rate by which a flow moves in a round, to close a gap of @gap_ns. */
static inline __u64 rtcp_move(const struct sender_law *law, __u64 gap_ns)
{
	return fx_min(fx_ratio(gap_ns, RTCP_SETTLING_ROUNDS * sender_round_ns(law)), FX_ONE / 2);
}

static inline __u64 rtcp_surge(const struct sender_law *law)
{
	return sender_surge(law, RTCP_CALM_ROUNDS);
}

/* The window does not fall under @least. */
static inline void rtcp_on_ack(struct sender_law *law, const struct sender_sample *s,
			       __u64 queue_ns, __u64 target_ns, __u64 surge, __u64 least)
{
	/* Slow start's own bursts make a queue of some part of the RTT, which passes. */
	if (sender_in_slow_start(law))
		target_ns += law->floor_ns / 4;
	if (queue_ns <= target_ns) {
		if (2 * queue_ns > target_ns)
			law->calm = 0;
		sender_grow(law, s, rtcp_move(law, target_ns - queue_ns) + surge);
		return;
	}
	law->phase = SHORTQ_PHASE_STEADY;
	if (s->limited)
		sender_cut(law, fx_mul(rtcp_move(law, queue_ns - target_ns), s->part), least);
}

/*
 * It had a window of its own finding, and has lost nearly all of it. On a long path it cannot wait
 * for its usual dips to learn why. On a short one it can, and the cause may be a crowd of its like.
 */
static inline int rtcp_has_collapsed(const struct sender_law *law)
{
	return law->floor_ns > RTCP_LONG_PATH_NS && !sender_competes(law) &&
	       law->kept > 2 * SENDER_FIRST_PACKETS &&
	       RTCP_STARVED_RATIO * RTCP_STARVED_RATIO * law->window <= (__u64)law->kept * FX_ONE;
}

/* Whether a flow has given way for long. RTCP flows alone keep no queue that a switch marks. */
static inline int rtcp_has_yielded(const struct sender_law *law)
{
	if (law->full_rounds && rtcp_has_collapsed(law))
		return 1;
	return law->full_rounds * sender_round_ns(law) >= (__u64)RTCP_STARVED_RTTS * law->rtt_ns &&
	       (law->marked_rounds || law->window <= WINDOW_MIN ||
		RTCP_STARVED_RATIO * sender_packets(law) <= law->kept);
}

#endif
