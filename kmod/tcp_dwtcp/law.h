/* SPDX-License-Identifier: GPL-2.0 */
/*
 * DWTCP's default law, which is ours. It keeps the paper's signal (paper.h), and needs neither the
 * line rate nor quiet hosts. No calls.
 *
 * A switch sends a Scout only when it has no data. So a Scout that data has overtaken is late: the
 * link is full, perhaps without any queue. Data that returns with a Scout met no queue, and its RTT
 * is the floor. With q the share of the RTT that is above the floor, a round does one of these:
 *
 *	neither late nor queued		w += increase w^(3/4), and a surge after a calm spell
 *	late				w *= 1 - headroom sqrt(w) / 4 - q / 8
 *	queued, but not late		w *= 1 - q / 8
 *
 * A message is in START, and only grows, until it meets a queue. A short one takes no notice of
 * late Scouts, since the long ones make room for it, unless it is near the window of a loss. Nor
 * does a flow whose cuts are in vain, as when another of the port's queues fills the link. The
 * sender (sender_law.h) does the rest.
 */
#ifndef DWTCP_LAW_H
#define DWTCP_LAW_H

#include <shortq/sender_law.h>

/* A queue is delay of over one part in this many of the RTT. The floor is no surer than that. */
#define DWTCP_QUEUE_PARTS	8
/* A short message is not paced, so its own bursts make this much. */
#define DWTCP_SHORT_QUEUE_PARTS	3
/* And a mark takes at most an eighth of its window. */
#define DWTCP_SHORT_ALPHA	(ECN_ALPHA_ONE / 4)
/* A round gives up one part in this many of a queue. Many rounds see the same one. */
#define DWTCP_YIELD_PARTS	8
/* The most that a round cuts. */
#define DWTCP_MOST_CUT		(FX_ONE / 4)
/* A full link at rest gives this many late rounds in a row, and as many prompt ones. */
#define DWTCP_RESTING_ROUNDS	3
/* Hosts' bursts can keep it full for this many. */
#define DWTCP_BUSY_ROUNDS	(2 * DWTCP_RESTING_ROUNDS)
/* At rest a window swings by less than one part in this many. */
#define DWTCP_SWING_PARTS	4
/* The headroom follows sqrt(w) between these windows, so that large flows yield to small ones. */
#define DWTCP_SMALL_WINDOW	(4ULL * FX_ONE)
#define DWTCP_LARGE_WINDOW	(36ULL * FX_ONE)

/* What can be switched off, so as to measure what it buys. */
enum dwtcp_mechanism {
	DWTCP_ALL,
	DWTCP_YIELD,	/* the cut by the queue */
	DWTCP_DRAIN,	/* larger cuts as lateness lasts */
	DWTCP_OVERRULE,	/* going by the queue alone where cuts are in vain */
	DWTCP_SHORT,	/* the rules for short messages */
	DWTCP_BACKLOG,	/* the sender's cut for data that waits in its host */
};

struct dwtcp_settings {
	__u32 headroom, increase;
	__u32 surges;
	enum dwtcp_mechanism without;
};

/* What a flow's Scouts show at one ACK. */
struct dwtcp_sample {
	__u32 overtaken_ns;	/* how long before this ACK's data the oldest unanswered one left */
	__u32 answers;		/* since the last ACK */
	__u32 answer_age_ns;
};

struct dwtcp_law {
	__u16 peak;		/* the largest window since the last queue, in packets */
	__u8 late_rounds;	/* in a row */
	__u8 in_vain:1;		/* cuts have not opened the link, and there is no queue to drain */
	__u8 late:1;
	__u8 calibrated:1;	/* a Scout has been answered */
};

/* What an ACK did. */
enum dwtcp_step { DWTCP_HOLDS, DWTCP_GROWS, DWTCP_SURGES, DWTCP_CUTS, DWTCP_YIELDS, DWTCP_DRAINS };

static inline __u64 dwtcp_queued(const struct sender_law *law)
{
	return fx_ratio(sender_queue_ns(law), law->rtt_ns);
}

static inline int dwtcp_has_queue(const struct sender_law *law)
{
	return (__u64)DWTCP_QUEUE_PARTS * sender_queue_ns(law) > law->rtt_ns;
}

/* The flow mostly pauses, so its late rounds in a row are chance, and no one spell of the link. */
static inline int dwtcp_is_sparse(const struct sender_law *law)
{
	return sender_round_ns(law) > 3ULL * law->rtt_ns;
}

static inline int dwtcp_is_calm(const struct sender_law *law)
{
	return law->calm > (DWTCP_RESTING_ROUNDS + 1) * FX_ONE;
}

/*
 * Flows that join make a queue. So a window that has fallen far without one, for Scouts that are
 * still late, has given way to traffic in another of the port's queues.
 */
static inline void dwtcp_judge_cuts(struct dwtcp_law *own, const struct sender_law *law)
{
	__u32 packets = (__u32)fx_min(sender_packets(law), 0xffff);

	if (dwtcp_has_queue(law)) {
		own->peak = 0;
		own->in_vain = 0;
	}
	own->peak = (__u16)fx_max(own->peak, packets);
	own->in_vain |= own->calibrated && own->late_rounds > DWTCP_RESTING_ROUNDS &&
			packets + own->peak / DWTCP_SWING_PARTS < own->peak;
}

/* Hosts delay Scouts and data alike, so only half a floor of overtaking makes a Scout late. */
static inline void dwtcp_judge(struct dwtcp_law *own, const struct sender_law *law,
			       const struct sender_sample *s, const struct dwtcp_sample *scouts)
{
	own->late = scouts->overtaken_ns > law->floor_ns / 2;
	if (scouts->answers) {
		own->late_rounds = 0;
		own->in_vain = 0;
	} else if (own->late && s->ends_round) {
		own->late_rounds = (__u8)fx_min(own->late_rounds + 1, 255);
	}
	if (s->ends_round)
		dwtcp_judge_cuts(own, law);
}

/*
 * Any answer may lower the floor. One that came together with the data may raise it, as may one to
 * a flow that has nothing left to yield, which a longer route makes of any.
 */
static inline void dwtcp_learn_floor(struct dwtcp_law *own, struct sender_law *law,
				     const struct sender_sample *s,
				     const struct dwtcp_sample *scouts)
{
	int together = scouts->answers &&
		       (scouts->answer_age_ns <= law->floor_ns / 4 || dwtcp_is_calm(law) ||
			sender_packets(law) == 2);

	if (!s->rtt_ns)
		return;
	if (!law->floor_ns || (!own->calibrated && (together || s->rtt_ns < law->floor_ns)))
		law->floor_ns = s->rtt_ns;
	else if (scouts->answers && s->rtt_ns < law->floor_ns)
		law->floor_ns = sender_blend(law->floor_ns, s->rtt_ns, FX_ONE / 8);
	else if (together)
		law->floor_ns = sender_blend(law->floor_ns,
					     (__u32)fx_min(s->rtt_ns, 2ULL * law->floor_ns),
					     FX_ONE / 2);
	own->calibrated |= scouts->answers > 0;
}

/* A prompt round's share. The smallest windows have the longest rounds, and take a fixed step. */
static inline __u64 dwtcp_growth(const struct sender_law *law, const struct dwtcp_settings *p)
{
	__u64 scale = fx_min(fx_sqrt(fx_sqrt(law->window)), law->window / 2);

	return fx_min(fx_ratio(p->increase, scale), SENDER_MOST_GROWTH);
}

/* A late round's share. */
static inline __u64 dwtcp_headroom(const struct sender_law *law, const struct dwtcp_settings *p)
{
	__u64 window = fx_clamp(law->window, DWTCP_SMALL_WINDOW, DWTCP_LARGE_WINDOW);

	return fx_mul(p->headroom, fx_sqrt(window)) / 4;
}

/* Among marks a flow cuts as DCTCP does, so it must grow no slower. */
static inline enum dwtcp_step dwtcp_grow(struct sender_law *law, const struct dwtcp_settings *p,
					 const struct sender_sample *s, int may_surge)
{
	__u64 share = dwtcp_growth(law, p);
	__u64 surge = may_surge ? sender_surge(law, DWTCP_RESTING_ROUNDS + 1) : 0;

	if (law->marked_rounds)
		share = fx_max(share, sender_one_packet(law));
	sender_grow(law, s, share + surge);
	return surge && s->limited && !sender_in_slow_start(law) ? DWTCP_SURGES : DWTCP_GROWS;
}

/* Each late round beyond those that bursts explain adds half of the first cut. */
static inline enum dwtcp_step dwtcp_cut(const struct dwtcp_law *own, struct sender_law *law,
					const struct dwtcp_settings *p,
					const struct sender_sample *s, int late, __u64 least)
{
	__u64 drain = p->without == DWTCP_DRAIN || dwtcp_is_sparse(law) ? 0 :
		      fx_excess(own->late_rounds, DWTCP_BUSY_ROUNDS);
	__u64 share = late ? dwtcp_headroom(law, p) : 0;

	/* A queue among marks may be DCTCP's, which takes all that it is given, but runs dry. */
	if (p->without != DWTCP_YIELD &&
	    (!law->marked_rounds || (late && own->late_rounds >= DWTCP_BUSY_ROUNDS)))
		share += dwtcp_queued(law) / DWTCP_YIELD_PARTS;
	share += share * drain / 2;
	/* Slow start has overshot by the whole queue. */
	if (sender_in_slow_start(law))
		sender_cut(law, fx_min(dwtcp_queued(law), FX_ONE / 2), WINDOW_MIN);
	sender_cut(law, fx_mul(fx_min(share, DWTCP_MOST_CUT), s->part), late ? least : WINDOW_MIN);
	return drain ? DWTCP_DRAINS : late ? DWTCP_CUTS : DWTCP_YIELDS;
}

static inline int dwtcp_overrules(const struct dwtcp_law *own, const struct dwtcp_settings *p)
{
	return own->in_vain && p->without != DWTCP_OVERRULE;
}

/* Where a buffer has overflowed, a short message is as careful as a long one. */
static inline int dwtcp_favours_short(const struct sender_law *law, enum dwtcp_mechanism without)
{
	return !sender_is_near_loss(law) && without != DWTCP_SHORT;
}

/* Only late Scouts take the window under two packets, and not under @least. */
static inline enum dwtcp_step dwtcp_on_ack(const struct dwtcp_law *own, struct sender_law *law,
					   const struct dwtcp_settings *p,
					   const struct sender_sample *s, int is_long, __u64 least)
{
	int is_short = !is_long && dwtcp_favours_short(law, p->without);
	int late = own->late && !is_short && !dwtcp_overrules(own, p);
	int queued = (late || law->window > WINDOW_MIN) &&
		     (is_short ? dwtcp_queued(law) > FX_ONE / DWTCP_SHORT_QUEUE_PARTS :
				 dwtcp_has_queue(law));

	if (queued || (late && own->late_rounds > DWTCP_RESTING_ROUNDS))
		law->phase = SHORTQ_PHASE_STEADY;
	if (law->phase == SHORTQ_PHASE_START || (!late && !queued) || s->backlogged)
		return dwtcp_grow(law, p, s, p->surges && !is_short);
	if (!s->limited || (!late && sender_in_slow_start(law)))
		return DWTCP_HOLDS;
	return dwtcp_cut(own, law, p, s, late, least);
}

/*
 * Call it before the sender takes a short message's mark. With DCTCP's whole cuts, the slowest
 * replies of an incast would leave the link idle.
 */
static inline void dwtcp_soften_mark(struct sender_law *law, enum dwtcp_mechanism without)
{
	if (!sender_competes(law) && dwtcp_favours_short(law, without))
		law->alpha = (__u32)fx_min(law->alpha, DWTCP_SHORT_ALPHA);
}

/* The next message gets TCP's initial window, if that seems safe. Returns whether that is more. */
static inline int dwtcp_on_idle(struct sender_law *law, const struct dwtcp_settings *p)
{
	if (law->lossy || law->marked_rounds || !dwtcp_favours_short(law, p->without) ||
	    sender_packets(law) >= SENDER_FIRST_PACKETS)
		return 0;
	law->window = SENDER_FIRST_PACKETS * FX_ONE;
	return 1;
}

#endif
