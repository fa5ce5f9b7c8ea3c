/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RTCP's control law, from the Regulated TCP paper, equations 1 and 7 to 10:
 *
 *	H' = gamma - x,  gamma = omega / H - 1	a counter that rests at omega / (1 + x)
 *	P  = alpha (Q + delta D)		the price of the backlog
 *	the window doubles while H >= P, and halves otherwise
 *
 * x is the flow's rate in units of rate_unit, omega its weight, D its smoothed
 * queueing delay beyond a tolerance, and Q its backlog in the sending host. Flows
 * that see one price thus get rates in proportion to their weights.
 *
 * Doubling and halving on each ACK is the "literal" gate. The "bounded" gate
 * goes the same way, but only as far as makes P equal H. No calls.
 */
#ifndef RTCP_LAW_H
#define RTCP_LAW_H

#include <shortq/window_law.h>

/* After this many RTTs with the gate wide open, each further one doubles the step. */
#define RTCP_PATIENCE	3
#define RTCP_MAX_BOOST	16

struct rtcp_settings {
	__u32 alpha;		/* thousandths */
	__u32 delta;		/* bytes per microsecond */
	__u32 g;		/* fixed point */
	__u32 literal;
	__u32 tolerance_ns;
	__u64 rate_unit_bps;
};

struct rtcp_law {
	__u64 window;
	__u64 h;		/* fixed point */
	__u32 delay_ns;		/* D */
	__u32 open_rounds;
};

static inline void rtcp_smooth(struct rtcp_law *law, const struct rtcp_settings *p, __u32 delay_ns)
{
	law->delay_ns = (__u32)(((__u64)p->g * law->delay_ns + (__u64)(FX_ONE - p->g) * delay_ns) >>
				FX_SHIFT);
}

/* P, in fixed point. */
static inline __u64 rtcp_price(const struct rtcp_law *law, const struct rtcp_settings *p,
			       __u32 backlog_bytes)
{
	__u64 priced_ns = fx_excess(law->delay_ns, p->tolerance_ns);
	__u64 millibytes = fx_min(1000ULL * backlog_bytes + p->delta * priced_ns, 1ULL << 40);

	return fx_ratio(fx_min(millibytes * p->alpha / 1000, 1ULL << 46), 1000);
}

/* x, in fixed point. */
static inline __u64 rtcp_rate(const struct rtcp_settings *p, __u64 bytes, __u64 time_ns)
{
	__u64 kbps = bytes * 8000000 / fx_max(time_ns, 1);

	return fx_min(fx_ratio(fx_min(kbps, 1ULL << 40), p->rate_unit_bps / 1000), 1ULL << 36);
}

/*
 * One RTT of H' = omega / H - 1 - x. It is stiff, so the step is implicit: the new
 * H is the root of H^2 - (old H - 1 - x) H - omega. It stays within (0, omega].
 */
static inline void rtcp_step_counter(struct rtcp_law *law, __u64 omega, __u64 x)
{
	/* Eight fractional bits, so that squares fit. */
	__u64 old = (law->h ? law->h : fx_ratio(omega << FX_SHIFT, FX_ONE + x)) >> 8;
	__u64 drain = (FX_ONE + x) >> 8;
	__u64 gap = old > drain ? old - drain : drain - old;
	__u64 sum = fx_whole_sqrt(gap * gap + (4 * omega << 16)) + gap;

	/* For a negative coefficient, the form without a difference of near equals. */
	law->h = old > drain ? sum << 7 : (2 * omega << 24) / fx_max(sum, 1);
	law->h = fx_clamp(law->h, 1, omega << FX_SHIFT);
}

static inline void rtcp_on_round(struct rtcp_law *law, __u64 omega, __u64 x, __u64 price, int limited)
{
	rtcp_step_counter(law, omega, x);
	if (limited && 2 * price < law->h)
		law->open_rounds = (__u32)fx_min(law->open_rounds + 1, RTCP_PATIENCE + RTCP_MAX_BOOST);
	else
		law->open_rounds = 0;
}

/*
 * The bounded gate. |H - P| / (alpha delta) is the delay to gain or to shed, and
 * that over the RTT is the share of the window that makes it. Half is taken in
 * each RTT, since the result shows one RTT late.
 */
static inline __u64 rtcp_bounded_share(const struct rtcp_settings *p, __u64 difference, __u32 rtt_ns)
{
	__u64 delay_ns = fx_min(difference, 1ULL << 42) * 1000000 / ((__u64)p->alpha * p->delta);

	return delay_ns / (2 * fx_max(rtt_ns, 1));
}

/* Returns whether the gate was closed. */
static inline int rtcp_on_ack(struct rtcp_law *law, const struct rtcp_settings *p, __u64 price,
			      __u32 acked, __u32 rtt_ns, int limited)
{
	int closed = law->h < price;
	__u64 share = rtcp_bounded_share(p, closed ? price - law->h : law->h - price, rtt_ns);
	__u64 boost = fx_excess(law->open_rounds, RTCP_PATIENCE);

	if (closed) {
		law->open_rounds = 0;
		law->window -= p->literal ? law->window / 2 :
					    fx_min(fx_min(share, FX_ONE / 2) * acked, law->window / 2);
	} else if (limited) {
		law->window += p->literal ? law->window :
					    fx_min(fx_clamp(share, 1, FX_ONE) << boost, FX_ONE) * acked;
	}
	law->window = fx_clamp(law->window, WINDOW_MIN, WINDOW_MAX);
	return closed;
}

#endif
