/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The arithmetic of the sender that DWTCP, RTCP and lanes share. No calls.
 *
 * A law moves a window w, in packets, by a share of itself in each round. An ACK does its own part
 * of the round's move. The sender adds what every law needs:
 *
 *	a mark		w *= 1 - alpha / 2, once in a round, with DCTCP's alpha
 *	a loss		w /= 2, which is undone if the loss was false
 *	a calm spell	a surge: each further round adds to the growth, except near a loss's window
 *	starvation	the flow competes, as DCTCP where there are marks and as Reno elsewhere
 *
 * A flow starves when its cuts no longer empty the path, since other traffic takes what it gives
 * up. It goes through the phases of enum shortq_phase so:
 *
 *	           a queue             the path stays full
 *	  START ------------> STEADY ----------------------> COMPETE
 *	    ^                  |  ^                           |   ^
 *	    +------------------+  +-------- PAUSE <-----------+   |
 *	     a message ends         empty     |  by the clock     |
 *	                                      +-------------------+
 */
#ifndef SHORTQ_SENDER_LAW_H
#define SHORTQ_SENDER_LAW_H

#include <shortq/ecn_law.h>
#include <shortq/idle_law.h>
#include <shortq/window_law.h>
#include <uapi/shortq.h>

#define SENDER_NO_SSTHRESH	0x7fffffffU
#define SENDER_FIRST_PACKETS	IDLE_FIRST_PACKETS
/* A pair of packets in 8 ms is 3 Mb/s. A slower flow would learn too late that there is room. */
#define SENDER_LONGEST_PAUSE_NS	8000000ULL
/* A surge takes a dozen rounds to reach its most, so a path that was nearly full hardly sees it. */
#define SENDER_SURGE_STEP	(FX_ONE / 25)
/* Growth goes on for a round after the path is full, so it stays well under slow start's. */
#define SENDER_MOST_GROWTH	(FX_ONE / 2)
/* A window that waits in its own host sheds one part in this many in a round. */
#define SENDER_BACKLOG_PARTS	8
/* DCTCP's marks come in bouts. A flow sees one within this many rounds, or this many packets. */
#define SENDER_MARK_MEMORY	8
#define SENDER_MARK_PACKETS	128
/* One slot of the clock in this many is a pause, which costs a competing flow 1.6%. */
#define SENDER_PAUSE_PERIOD	64
/* The least slot, about a millisecond: NTP keeps a datacenter's clocks well within it. */
#define SENDER_LEAST_SLOT_NS	(1U << 20)

/* One ACK. */
struct sender_sample {
	__u32 acked;		/* packets */
	__u32 part;		/* of a round, in fixed point */
	__u32 rtt_ns;		/* 0 if it measures none */
	__u32 limited;		/* a larger window would have carried more */
	__u32 backlogged;	/* but this host's own link is full */
	__u32 reducing;		/* a mark or a loss has cut this round's window */
	__u32 ends_round;
};

struct sender_law {
	__u64 window;		/* under two packets, pairs are sent less often than each RTT */
	__u32 ssthresh;		/* this and the next two are whole packets */
	__u32 kept;		/* the window when the path was last empty */
	__u32 prior;		/* the window before the last loss */
	__u32 rtt_ns;		/* smoothed */
	__u32 floor_ns;		/* the RTT of the empty path, with the hosts' noise */
	__u32 alpha;
	__u32 calm;		/* rounds since the last congestion, in fixed point */
	__u8 phase;		/* enum shortq_phase */
	__u8 full_rounds;	/* since the path was last empty */
	__u8 marked_rounds;	/* left until the last mark is forgotten */
	__u8 lossy:1;		/* the last congestion was a loss, and not a mark */
	__u8 drained_rounds:2;	/* left until it is forgotten that this host held no data */
};

static inline void sender_law_init(struct sender_law *law, __u32 packets, __u32 alpha)
{
	law->window = (__u64)packets << FX_SHIFT;
	law->ssthresh = SENDER_NO_SSTHRESH;
	law->kept = packets;
	law->alpha = alpha;
	law->phase = SHORTQ_PHASE_START;
}

static inline __u32 sender_packets(const struct sender_law *law)
{
	return (__u32)(fx_max(law->window, WINDOW_MIN) >> FX_SHIFT);
}

static inline __u32 sender_part(const struct sender_law *law, __u32 acked)
{
	return (__u32)fx_min(fx_ratio(acked, sender_packets(law)), FX_ONE);
}

static inline int sender_in_slow_start(const struct sender_law *law)
{
	return window_in_slow_start(law->window, law->ssthresh);
}

static inline int sender_is_paced(const struct sender_law *law)
{
	return law->phase == SHORTQ_PHASE_STEADY || law->phase == SHORTQ_PHASE_DIP;
}

static inline int sender_competes(const struct sender_law *law)
{
	return law->phase == SHORTQ_PHASE_COMPETE || law->phase == SHORTQ_PHASE_PAUSE;
}

static inline __u32 sender_blend(__u32 mean, __u32 sample, __u64 gain)
{
	return (__u32)(((FX_ONE - gain) * mean + gain * sample + FX_ONE / 2) >> FX_SHIFT);
}

/* The RTT follows within a quarter of a round, and by at most @most_gain for one sample. */
static inline void sender_take_rtt(struct sender_law *law, const struct sender_sample *s,
				   __u64 most_gain)
{
	if (!s->rtt_ns)
		return;
	if (!law->rtt_ns)
		law->rtt_ns = s->rtt_ns;
	law->rtt_ns = sender_blend(law->rtt_ns, s->rtt_ns,
				   fx_clamp(4ULL * s->part, FX_ONE / 256, most_gain));
}

static inline __u32 sender_queue_ns(const struct sender_law *law)
{
	return (__u32)fx_excess(law->rtt_ns, law->floor_ns);
}

/* The time in which a window is sent. Under two packets, that includes a pause. */
static inline __u64 sender_round_ns(const struct sender_law *law)
{
	__u64 rtt_ns = fx_max(law->rtt_ns, law->floor_ns);

	if (law->window >= WINDOW_MIN)
		return rtt_ns;
	return rtt_ns + law->floor_ns * (WINDOW_MIN - law->window) / fx_max(law->window, 1);
}

static inline __u64 sender_least_window(const struct sender_law *law)
{
	return fx_max(WINDOW_MIN * law->floor_ns / (law->floor_ns + SENDER_LONGEST_PAUSE_NS), 1);
}

/* What a calm spell adds to a round's growth, once it has lasted @rounds. */
static inline __u64 sender_surge(const struct sender_law *law, __u32 rounds)
{
	return fx_mul(fx_excess(law->calm, (__u64)rounds << FX_SHIFT), SENDER_SURGE_STEP);
}

/* Reno's growth in a round, as a share. */
static inline __u64 sender_one_packet(const struct sender_law *law)
{
	return FX_ONE / sender_packets(law);
}

/* Takes @share off the window at once, but not so that it falls under @least. */
static inline void sender_cut(struct sender_law *law, __u64 share, __u64 least)
{
	law->window = fx_max(law->window - fx_mul(law->window, share), fx_min(law->window, least));
	law->ssthresh = 0;
	law->calm = 0;
}

/* A buffer that has overflowed would do so again. */
static inline int sender_is_near_loss(const struct sender_law *law)
{
	return sender_packets(law) < 2ULL * law->prior;
}

static inline __u64 sender_most_growth(const struct sender_law *law)
{
	if (!sender_is_near_loss(law))
		return SENDER_MOST_GROWTH;
	return fx_min(sender_one_packet(law) + SENDER_SURGE_STEP, SENDER_MOST_GROWTH);
}

/* An ACK without congestion: slow start, or else its part of growing by @share in a round. */
static inline void sender_grow(struct sender_law *law, const struct sender_sample *s, __u64 share)
{
	if (s->backlogged)
		sender_cut(law, s->part / SENDER_BACKLOG_PARTS, WINDOW_MIN);
	if (!s->limited || s->backlogged || s->reducing)
		return;
	law->calm = (__u32)fx_min(law->calm + s->part, 255ULL * FX_ONE);
	if (sender_in_slow_start(law) && law->window >= WINDOW_MIN)
		law->window = window_reno_increase(law->window, law->ssthresh, s->acked);
	else
		law->window += fx_mul(fx_mul(law->window, fx_min(share, sender_most_growth(law))),
				      s->part);
	law->window = fx_min(law->window, WINDOW_MAX);
}

/* DCTCP takes about this long to regain a cut, so only a longer calm shows room. */
static inline __u32 sender_cycle_rounds(const struct sender_law *law)
{
	return 1 + (__u32)fx_whole_sqrt(sender_packets(law) / 2);
}

/* The surge of a flow that goes by marks. A loss shows that they may not stop it in time. */
static inline __u64 sender_marked_surge(const struct sender_law *law)
{
	if (law->lossy || sender_is_near_loss(law))
		return 0;
	return sender_surge(law, sender_cycle_rounds(law));
}

/*
 * Linux's DCTCP cuts by whole packets, rounded down. A finer cut would lose to it, and a flow
 * that paused would take too long to notice it.
 */
static inline void sender_on_mark(struct sender_law *law)
{
	__u64 packets = fx_mul(law->window >> FX_SHIFT, ecn_alpha(law->alpha) / 2);

	sender_cut(law, fx_ratio(packets << FX_SHIFT, law->window), WINDOW_MIN);
	law->window = fx_max(law->window, WINDOW_MIN);
	law->marked_rounds = (__u8)fx_max(SENDER_MARK_MEMORY,
					  SENDER_MARK_PACKETS / sender_packets(law));
	law->lossy = 0;
}

/* In a crowd, even pairs of packets overflow the buffer. So a paced flow may go down to @least. */
static inline void sender_on_loss(struct sender_law *law, __u64 least)
{
	law->prior = (__u32)(law->window >> FX_SHIFT);
	if (law->phase == SHORTQ_PHASE_START)
		law->phase = SHORTQ_PHASE_STEADY;
	sender_cut(law, FX_ONE / 2, sender_is_paced(law) ? least : WINDOW_MIN);
	law->kept = (__u32)fx_min(law->kept, law->prior);
	law->lossy = 1;
	/* A flow that starves sends too little to lose much, but one in a crowd does not. */
	if (!sender_competes(law))
		law->full_rounds = 0;
}

/*
 * After sender_on_loss(). The flow returns to that window in slow start. A crowd that competes
 * with itself lives on timeouts, and no pause empties its path, so a timeout ends a contest.
 */
static inline void sender_on_timeout(struct sender_law *law)
{
	law->ssthresh = (__u32)fx_max(law->ssthresh, law->window >> FX_SHIFT);
	law->window = fx_min(law->window, WINDOW_MIN);
	law->full_rounds = 0;
}

static inline void sender_on_undo(struct sender_law *law)
{
	law->window = fx_max(law->window, (__u64)law->prior << FX_SHIFT);
	law->prior = 0;
	law->lossy = 0;
}

/* @marked of the round's @delivered packets had a mark. */
static inline void sender_on_round(struct sender_law *law, __u32 g_ppm, __u32 marked,
				   __u32 delivered)
{
	law->alpha = ecn_next_alpha(law->alpha, g_ppm, marked, delivered);
	if (!marked && law->marked_rounds)
		law->marked_rounds--;
	if (law->drained_rounds)
		law->drained_rounds--;
}

/* The next message begins unpaced, with the window that this one left. */
static inline void sender_on_idle(struct sender_law *law)
{
	law->window = fx_max(law->window, WINDOW_MIN);
	if (sender_is_paced(law))
		law->phase = SHORTQ_PHASE_START;
}

/* The window has gone unused for @rtos. */
static inline void sender_decay(struct sender_law *law, __u64 rtos)
{
	law->ssthresh = idle_ssthresh(law->ssthresh, sender_packets(law));
	law->window = (__u64)idle_window(sender_packets(law), rtos) << FX_SHIFT;
	law->kept = (__u32)fx_min(law->kept, sender_packets(law));
	law->calm = 0;
}

/* Leaves the flow as a new one, but for its window and where its slow start ends. */
static inline void sender_forget(struct sender_law *law, __u32 alpha)
{
	struct sender_law fresh = {};

	sender_law_init(&fresh, sender_packets(law), alpha);
	fresh.ssthresh = law->ssthresh;
	*law = fresh;
}

/*
 * The path was seen empty. A queue that DCTCP keeps runs dry now and then, so among marks that only
 * cancels one full round, and it ends a contest only in a pause.
 */
static inline void sender_on_empty(struct sender_law *law)
{
	if (law->marked_rounds && law->phase != SHORTQ_PHASE_PAUSE) {
		if (law->full_rounds && !sender_competes(law))
			law->full_rounds--;
		return;
	}
	law->full_rounds = 0;
	law->kept = sender_packets(law);
}

static inline void sender_on_full_round(struct sender_law *law)
{
	law->full_rounds = (__u8)fx_min(law->full_rounds + 1, 255);
}

static inline void sender_stop_competing(struct sender_law *law)
{
	law->phase = SHORTQ_PHASE_STEADY;
	law->calm = 0;
}

/*
 * It takes back what it gave up in vain, and its slow start if only its own cuts ended that. Under
 * two packets it would still pass for one of a crowd, and give up the contest at the next ACK.
 */
static inline void sender_compete(struct sender_law *law)
{
	law->window = fx_max(fx_max(law->window, WINDOW_MIN), (__u64)law->kept << FX_SHIFT);
	if (!law->lossy && !law->marked_rounds)
		law->ssthresh = SENDER_NO_SSTHRESH;
	law->phase = SHORTQ_PHASE_COMPETE;
}

/* A power of two of at most @most_ns, so that the slots of unlike paths still coincide. */
static inline __u64 sender_slot_ns(__u64 most_ns)
{
	return 1ULL << fx_top_bit(most_ns);
}

/*
 * Flows that began to compete together would keep each other at it after the neighbour has gone.
 * So they all pause at the same moments of the wall clock, for four to eight of the path's RTTs.
 */
static inline int sender_should_pause(const struct sender_law *law, __u64 wall_ns)
{
	__u64 slot_ns = sender_slot_ns(fx_max(8ULL * law->floor_ns, SENDER_LEAST_SLOT_NS));

	return wall_ns % (SENDER_PAUSE_PERIOD * slot_ns) < slot_ns;
}

#endif
