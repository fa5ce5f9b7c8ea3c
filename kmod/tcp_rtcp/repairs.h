/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Our repairs to RTCP (law.h).
 *
 * The paper halves the window once the price of the delay, alpha delta D, exceeds the counter H,
 * and doubles it otherwise. So it steers for the delay at which the two are equal. The repairs keep
 * that target. They change how a flow gets there, and from which RTT it counts the delay:
 *
 *	target = base RTT + noise + d,		where alpha delta d (1 + d / knee) = H
 *	w *= 1 + (target - RTT) / (2 RTT),	in each round
 */
#ifndef RTCP_REPAIRS_H
#define RTCP_REPAIRS_H

#include <cc/sender_law.h>

#include "law.h"

enum rtcp_repair { RTCP_KNEE, RTCP_NOISE, RTCP_DIPS, RTCP_SURGE, RTCP_PACING, RTCP_FOREIGN };

/* Between hosts whose interrupts are this far apart, the priced delay is twice as long. */
#define RTCP_DOUBLING_NS	40000
/* No RTT within a datacenter is longer. */
#define RTCP_FAR_NS		1000000
/* The first four dips are this many paced rounds apart, and later ones four times as many. */
#define RTCP_DIP_ROUNDS		16
/* Rounds without a queue before a surge. */
#define RTCP_EMPTY_ROUNDS	4
/* A flow is starved if its rate falls by this factor, and stays down for this many rounds. */
#define RTCP_STARVED_RATIO	4
#define RTCP_STARVED_ROUNDS	10
/* A smaller prior_cwnd than this cannot show such a fall. */
#define RTCP_STARVED_PACKETS	4
/* Nor does a flow starve on a queue under both of these, which a few of RTCP's own keep. */
#define RTCP_OWN_QUEUE_NS	32000
#define RTCP_OWN_QUEUE_PACKETS	48

struct rtcp_repairs {
	__u32 prior_ns;		/* the RTT that went with prior_cwnd; 0 takes the next */
	__u32 raised_ns;	/* the last RTT that cuts did not lower, or 0 */
	__u8 raised_rounds;	/* for which that is still the base RTT */
	__u8 prior_rounds;	/* since prior_cwnd was saved */
	__u8 starved_rounds;	/* these three are in a row */
	__u8 empty_rounds;
	__u8 paced_rounds;	/* 0 until the message has met a queue */
};

/*
 * The delay that has this @price. With a price in proportion to the delay, each flow keeps its
 * own bytes queued, and a crowd overflows the port. Beyond the knee the queue grows only with the
 * root of their number.
 */
static inline __u64 rtcp_delay_at(__u64 price, __u64 alpha_delta, __u64 knee_ns)
{
	__u64 d_ns = fx_min(fx_min(price, 1ULL << 42) * 1000000 / alpha_delta >> FX_SHIFT, 1 << 28);

	if (!knee_ns)
		return d_ns;
	return fx_excess(fx_whole_sqrt(knee_ns * (knee_ns + 4 * d_ns)), knee_ns) / 2;
}

/*
 * Lengthens that delay for jumbo frames and for slow interrupts. Shares follow the weights only if
 * it is long beside the time of a frame, and beside the interval between interrupts.
 */
static inline __u32 rtcp_widen(__u64 d_ns, const struct sender_law *law, __u32 mss)
{
	return (__u32)fx_min(d_ns * fx_max(mss, WINDOW_PLAIN_MSS) / WINDOW_PLAIN_MSS +
			     d_ns * sender_interrupt_ns(law) / RTCP_DOUBLING_NS, 1 << 30);
}

/*
 * The longest RTT of a path without a queue. Data and its ACK may each wait for an interrupt, and
 * a flow that yielded to that would leave the link idle. So would one that yielded to the jitter of
 * a path that leaves the datacenter.
 */
static inline __u32 rtcp_empty_ns(const struct sender_law *law, __u32 base_ns, __u32 tolerance_ns)
{
	return base_ns + sender_interrupt_ns(law) * 5 / 2 +
	       (__u32)fx_max(tolerance_ns, base_ns / 32 + fx_excess(base_ns, RTCP_FAR_NS) / 8);
}

/*
 * In a dip, as in BBR's ProbeRTT, a flow sends at an eighth of its rate for a round. One that never
 * saw its path empty has too high a base RTT, and would take up to seven times another's share.
 */
static inline int rtcp_is_dip(__u32 round)
{
	return round && !(round % (round > 4 * RTCP_DIP_ROUNDS ? 4 * RTCP_DIP_ROUNDS :
							       RTCP_DIP_ROUNDS));
}

/* A dip waits while the path has room, or the flow starves. */
static inline void rtcp_count_paced_round(struct rtcp_repairs *r)
{
	if (!r->paced_rounds || (rtcp_is_dip(r->paced_rounds + 1U) &&
				 (r->empty_rounds >= RTCP_EMPTY_ROUNDS || r->starved_rounds)))
		return;
	if (++r->paced_rounds > 8 * RTCP_DIP_ROUNDS)
		r->paced_rounds -= 4 * RTCP_DIP_ROUNDS;
}

/*
 * The share of the window by which a round moves it. Halving and doubling it on each ACK would
 * leave the link idle and overflow it by turns. A move shows a round late, so it is half the gap.
 */
static inline __u64 rtcp_step(__u32 rtt_ns, __u32 target_ns)
{
	__u64 gap_ns = fx_max(rtt_ns, target_ns) - fx_min(rtt_ns, target_ns);

	return fx_min(fx_ratio(gap_ns, 2ULL * rtt_ns), FX_ONE * 3 / 8);
}

/* What rounds without a queue add to that share. Without it, a long path takes seconds to fill. */
static inline __u64 rtcp_surge(const struct rtcp_repairs *r)
{
	return fx_min(fx_excess(r->empty_rounds, RTCP_EMPTY_ROUNDS) * FX_ONE / 64, FX_ONE / 4);
}

/* A round's growth: @share of the window, and a packet for each unit of @weight. */
static inline __u64 rtcp_growth(const struct sender_law *law, __u64 share, __u64 weight)
{
	return (sender_may_grow_fast(law) ? fx_mul(law->window, share) : 0) +
	       fx_min(weight, law->window / 8);
}

static inline void rtcp_save_prior(struct rtcp_repairs *r, struct sender_law *law)
{
	law->prior_cwnd = sender_packets(law);
	law->peak_ns = law->rtt_ns;
	r->prior_ns = law->rtt_ns;
	r->prior_rounds = 0;
	r->starved_rounds = 0;
}

/*
 * Returns whether the flow has cut its rate to a quarter and the RTT has not fallen, which means
 * that the delay is not of its making. If all flows in a queue were RTCP's, such cuts would lower
 * the RTT by a third. Call it in each round in which the flow does not compete. @level_ns is the
 * measure of the RTT in which to look for that fall.
 */
static inline int rtcp_is_starved(struct rtcp_repairs *r, struct sender_law *law, __u64 queue_ns,
				  __u32 level_ns, int slow_start)
{
	__u64 rate, prior_rate;

	if (!r->prior_ns)
		r->prior_ns = law->rtt_ns;
	rate = (__u64)sender_packets(law) * r->prior_ns;
	prior_rate = (__u64)law->prior_cwnd * law->rtt_ns;
	if (slow_start && !r->raised_ns) {
		/* Slow start overshoots, and its RTT lags. */
		rtcp_save_prior(r, law);
		law->prior_cwnd -= law->prior_cwnd / 4;
		r->prior_ns = 0;
	} else if (!queue_ns || level_ns < law->peak_ns - law->peak_ns / 3 ||
		   ++r->prior_rounds == SENDER_MEMORY_ROUNDS) {
		rtcp_save_prior(r, law);
		if (!r->raised_rounds)
			r->raised_ns = 0;
	} else if (rate >= prior_rate) {
		rtcp_save_prior(r, law);
	} else if (rate * RTCP_STARVED_RATIO > prior_rate ||
		   law->prior_cwnd < RTCP_STARVED_PACKETS ||
		   (queue_ns < RTCP_OWN_QUEUE_NS &&
		    queue_ns * law->prior_cwnd < (__u64)RTCP_OWN_QUEUE_PACKETS * r->prior_ns)) {
		r->starved_rounds = 0;
	} else {
		r->starved_rounds++;
	}
	return r->starved_rounds >= RTCP_STARVED_ROUNDS;
}

/*
 * A starved flow's delay is not its own, so that RTT becomes the base, and the window is restored.
 * Without this, a flow all but stops on a longer route, or beside CUBIC. If it starves again at
 * another RTT, that is other traffic's queue, and it competes.
 */
static inline void rtcp_raise_base(struct rtcp_repairs *r, struct sender_law *law, __u32 rtt_ns)
{
	__u64 change_ns = fx_max(rtt_ns, r->raised_ns) - fx_min(rtt_ns, r->raised_ns);

	sender_restore(law);
	if (r->raised_ns && change_ns > r->raised_ns / 8) {
		law->compete_rounds = SENDER_MEMORY_ROUNDS;
		r->raised_rounds = 0;
	} else {
		r->raised_rounds = r->raised_ns ? SENDER_MEMORY_ROUNDS : SENDER_TRIAL_ROUNDS;
	}
	r->raised_ns = rtt_ns;
	rtcp_save_prior(r, law);
}

/* A raised base follows the RTT down, and expires. */
static inline void rtcp_age_raised_base(struct rtcp_repairs *r, struct sender_law *law,
					__u32 rtt_ns)
{
	law->peak_ns = (__u32)fx_max(law->peak_ns, law->rtt_ns);
	if (r->raised_rounds) {
		r->raised_ns = (__u32)fx_min(r->raised_ns, rtt_ns);
		if (!--r->raised_rounds)
			rtcp_save_prior(r, law);
	}
	if (law->compete_rounds)
		r->prior_ns = 0;
}

#endif
