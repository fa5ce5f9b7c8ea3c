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
 * goes the same way, but only as far as makes P equal H. It also prices
 * D (1 + D / knee) in place of D, so the queue grows only with the root of the
 * number of flows, and it tolerates the hosts' noise (noise.h). Below two packets,
 * the round gets longer instead. No calls.
 */
#ifndef RTCP_LAW_H
#define RTCP_LAW_H

#include <shortq/window_law.h>

/* After this many RTTs with the gate wide open, each further one doubles the step. */
#define RTCP_PATIENCE	3
#define RTCP_MAX_BOOST	16
#define RTCP_MAX_PAD_NS	200000000
/*
 * A window under this gets too few ACKs to smooth, and sheds its error over this many rounds, not
 * two.
 */
#define RTCP_FEW_ACKS	(8ULL * FX_ONE)
#define RTCP_FEW_ROUNDS	6
/* Rounds in which the bounded gate brings the counter to rest. */
#define RTCP_SETTLE	4
/* The percentage of the window that it keeps after a loss. */
#define RTCP_LOSS_KEEP	70

struct rtcp_settings {
	__u32 alpha;		/* thousandths */
	__u32 delta;		/* bytes per microsecond */
	__u32 g;		/* fixed point */
	__u32 literal;
	__u32 tolerance_ns;
	__u32 knee_ns;		/* 0 for a price in proportion to the delay */
	__u32 noise_ns;
	__u32 mss;
	__u64 rate_unit_bps;
};

struct rtcp_law {
	__u64 window;
	__u64 h;		/* fixed point */
	__u32 delay_ns;		/* D */
	__u32 open_rounds;
	__u32 pad_ns;		/* a pause in each round */
};

static inline void rtcp_smooth(struct rtcp_law *law, const struct rtcp_settings *p, __u32 delay_ns)
{
	__u64 g = law->window < RTCP_FEW_ACKS ? 0 : p->g;

	law->delay_ns = (__u32)((g * law->delay_ns + (FX_ONE - g) * delay_ns) >> FX_SHIFT);
}

/* How many nanoseconds of delay count as one, in fixed point: more for jumbo frames. */
static inline __u64 rtcp_stretch(const struct rtcp_settings *p)
{
	return fx_max(fx_ratio(p->mss, WINDOW_PLAIN_MSS), FX_ONE);
}

static inline __u64 rtcp_priced_ns(const struct rtcp_law *law, const struct rtcp_settings *p)
{
	return fx_ratio(fx_excess(law->delay_ns, fx_max(p->tolerance_ns, p->noise_ns)),
			rtcp_stretch(p));
}

/* P, in fixed point. */
static inline __u64 rtcp_price(const struct rtcp_law *law, const struct rtcp_settings *p,
			       __u32 backlog_bytes)
{
	__u64 d_ns = rtcp_priced_ns(law, p);
	__u64 priced_ns = fx_min(d_ns + (p->knee_ns ? d_ns * d_ns / p->knee_ns : 0), 1ULL << 40);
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

/*
 * A slow flow's counter would need a thousand rounds to come to rest, so the bounded gate hurries
 * it.
 */
static inline void rtcp_on_round(struct rtcp_law *law, const struct rtcp_settings *p, __u64 omega,
				 __u64 x, __u64 price, int limited)
{
	rtcp_step_counter(law, omega, x);
	if (!p->literal)
		law->h = law->h - law->h / RTCP_SETTLE +
			 fx_ratio(omega << FX_SHIFT, FX_ONE + x) / RTCP_SETTLE;
	if (limited && 2 * price < law->h)
		law->open_rounds = (__u32)fx_min(law->open_rounds + 1,
						 RTCP_PATIENCE + RTCP_MAX_BOOST);
	else
		law->open_rounds = 0;
}

/* The delay above the tolerance that has this @price. */
static inline __u64 rtcp_delay_at(const struct rtcp_settings *p, __u64 price)
{
	__u64 d_ns = fx_min(price, 1ULL << 42) * 1000000 / ((__u64)p->alpha * p->delta) >> FX_SHIFT;
	__u64 knee_ns = p->knee_ns;

	d_ns = fx_min(d_ns, 1ULL << 31);
	if (knee_ns)
		d_ns = fx_excess(fx_whole_sqrt(knee_ns * (knee_ns + 4 * d_ns)), knee_ns) / 2;
	return fx_mul(d_ns, rtcp_stretch(p));
}

/*
 * The bounded gate. The delay to gain or to shed, over the round, is the share of
 * the rate that makes it. Half is taken in each round, since the result shows one late.
 */
static inline __u64 rtcp_bounded_share(const struct rtcp_law *law, const struct rtcp_settings *p,
				       __u64 price, __u64 round_ns)
{
	__u64 wanted_ns = rtcp_delay_at(p, law->h), found_ns = rtcp_delay_at(p, price);

	return fx_ratio(fx_max(wanted_ns, found_ns) - fx_min(wanted_ns, found_ns),
			(law->window < RTCP_FEW_ACKS ? RTCP_FEW_ROUNDS : 2) * round_ns);
}

/* Returns whether the gate was closed. */
static inline int rtcp_on_ack(struct rtcp_law *law, const struct rtcp_settings *p, __u64 price,
			      __u32 acked, __u32 rtt_ns, int limited)
{
	__u64 round_ns = (__u64)rtt_ns + law->pad_ns;
	__u64 share = rtcp_bounded_share(law, p, price, round_ns);
	__u64 boost = fx_excess(law->open_rounds, RTCP_PATIENCE);
	__u64 up = limited ? fx_min(fx_clamp(share, 1, FX_ONE) << boost, FX_ONE) : 0;
	__u64 down = fx_min(share, FX_ONE / 2);
	int closed = law->h < price;

	if (closed)
		law->open_rounds = 0;
	if (p->literal)
		law->window = closed ? law->window / 2 : law->window << !!limited;
	else if (closed && law->window <= WINDOW_MIN)
		law->pad_ns = (__u32)fx_min(law->pad_ns + fx_mul(round_ns, down), RTCP_MAX_PAD_NS);
	else if (closed)
		law->window -= fx_min(down * acked, law->window / 2);
	else if (law->pad_ns)
		law->pad_ns = (__u32)fx_excess(law->pad_ns,
					       fx_mul(round_ns, fx_min(up, FX_ONE / 8)));
	else
		law->window += up * acked;
	law->window = fx_clamp(law->window, WINDOW_MIN, WINDOW_MAX);
	return closed;
}

static inline void rtcp_on_loss(struct rtcp_law *law, const struct rtcp_settings *p, __u32 rtt_ns)
{
	if (!p->literal && law->window < 3 * FX_ONE)
		law->pad_ns = (__u32)fx_min(law->pad_ns + ((__u64)law->pad_ns + rtt_ns) / 2,
					    RTCP_MAX_PAD_NS);
	law->window = fx_max(p->literal ? law->window / 2 : law->window * RTCP_LOSS_KEEP / 100,
			     WINDOW_MIN);
	law->open_rounds = 0;
}

#endif
