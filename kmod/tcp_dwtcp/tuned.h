/* SPDX-License-Identifier: GPL-2.0 */
/*
 * DWTCP's default law. A window w is paced over each round (round.h), in which:
 *
 *	Scouts prompt:	w += increase w^(3/4)
 *	a Scout late:	w -= headroom w sqrt(w) / 4, with the root between 2 and 6
 *	q packets of w queued:	w -= q / 8 for good, and (q - 1) / 2 until the queue is gone
 *
 * The paper adds a whole packet, which is too much when thirty flows share a short
 * path and too little on a long one. Both terms still favour the smaller window,
 * which is what makes flows converge. Away from rest:
 *
 *  - A long run of prompt Scouts multiplies the increase, as the paper's alpha does.
 *  - A Scout that stays late doubles the cut, so any queue drains.
 *  - Below two packets the round gets longer instead.
 *
 * start.h has slow start and loss. No calls.
 */
#ifndef DWTCP_TUNED_H
#define DWTCP_TUNED_H

#include "start.h"

/* Rounds that a Scout is late before the cut begins to double. */
#define DWTCP_PLAIN_CUTS	6
/* Rounds of the same after which even a passing burst is met with a longer round. */
#define DWTCP_PAD_ROUNDS	24
#define DWTCP_PAD_WINDOW	(5ULL * FX_ONE / 2)
/* Rounds in which a flow that yields forgets the window that it had. */
#define DWTCP_MEMORY		32
/* The window returns to within one part in this many of the ceiling. */
#define DWTCP_RETURN		64
/* Answers without a loss in which the allowance is restored. */
#define DWTCP_HEALING		2048
/* A message is old after this many packets. It then yields only to a queue that lasts a round. */
#define DWTCP_OLD		(4 * DWTCP_YOUTH)
#define DWTCP_ROUND		256	/* in units of dwtcp_law.pressure */

/*
 * The growth in a round, as a share: at most a quarter, since it goes on for two before a Scout can
 * object.
 */
static inline __u64 dwtcp_growth(const struct dwtcp_law *law, const struct dwtcp_settings *p)
{
	__u64 share = fx_min(fx_ratio(p->increase, fx_sqrt(fx_sqrt(law->window))), FX_ONE / 4);
	__u64 calm = fx_excess(law->prompt, law->sent < DWTCP_OLD ? 1 : DWTCP_CALM_ANSWERS);

	if (p->dynamic_alpha)
		share += dwtcp_dare(law, dwtcp_dare(law, share * calm * calm / 8));
	return fx_min(share, FX_ONE / 4);
}

/*
 * The cut in a round, as a share. Beyond a window of 36 it grows no more, or the link would idle.
 */
static inline __u64 dwtcp_cut(const struct dwtcp_law *law, const struct dwtcp_settings *p)
{
	__u64 window = fx_clamp(law->window, 4ULL * FX_ONE, 36ULL * FX_ONE);

	return fx_mul(p->headroom, fx_sqrt(window)) / 4;
}

/* What one round does to the rate, as shares of it. The first two last, and the others pass. */
struct dwtcp_change {
	__u64 up, down;
	__u64 claim, yield;
	__u64 least;		/* window */
};

/*
 * The ceiling has only the lasting changes, and the window returns to it when the pressure is gone.
 */
static inline void dwtcp_move(struct dwtcp_law *law, const struct dwtcp_change *c, __u64 part,
			      int pressed, int limited)
{
	if (pressed && !law->pressed)
		law->ceiling -= fx_excess(law->ceiling, law->window) / 2;
	law->pressed = pressed;
	dwtcp_scale(law, FX_ONE + fx_mul(c->up, part) - fx_mul(c->down, part));
	law->window += fx_mul(fx_mul(law->window, c->claim), part);
	law->window -= fx_mul(fx_mul(law->window, fx_min(c->yield, FX_ONE / 2)), part);
	law->window = fx_max(law->window, c->least);
	law->ceiling = law->ceiling < WINDOW_MIN ? law->window : fx_max(law->ceiling, law->window);
	if (pressed)
		law->ceiling -= fx_mul(law->ceiling - law->window, part) / DWTCP_MEMORY;
	else if (limited)
		law->window +=
			fx_mul(fx_min(fx_excess(law->ceiling - law->ceiling / DWTCP_RETURN,
						law->window), law->window), part);
}

static inline void dwtcp_tuned_on_ack(struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	__u64 packets = dwtcp_packets(law);
	__u64 part = fx_min(fx_ratio((__u64)s->acked << FX_SHIFT, packets), FX_ONE);
	__u64 round_ns = dwtcp_round_ns(law, s), rounds = s->overtaken_ns / round_ns;
	__u64 queued = fx_ratio(dwtcp_queue_ns(law, s), round_ns);
	__u64 yield = fx_excess(queued, fx_ratio(FX_ONE, packets)) / 2;
	__u64 cut = law->late && !s->starving ? dwtcp_cut(law, p) : 0;
	__u64 drain = fx_min(cut << fx_min(fx_excess(rounds, DWTCP_PLAIN_CUTS), 10), FX_ONE / 8);
	__u64 lasting = fx_min(queued, law->ceiling < DWTCP_PAD_WINDOW ? FX_ONE : FX_ONE / 8);
	struct dwtcp_change c = { .down = fx_min(cut, drain) + lasting / 8,
				  .yield = yield + fx_excess(drain, cut) + (queued - lasting) / 8,
				  .least = DWTCP_MIN_WINDOW };
	int queueing = yield > FX_ONE / 32;

	law->sent = (__u16)fx_min(law->sent + s->acked * fx_max(s->mss / WINDOW_PLAIN_MSS, 1),
				  0xffff);
	if (law->ssthresh && dwtcp_slow_start(law, s, part))
		return;
	law->allowance = (__u32)fx_min(law->allowance +
					       s->answers * DWTCP_ALLOWANCE / DWTCP_HEALING,
				       DWTCP_ALLOWANCE);
	law->pressure = queueing ? (__u16)fx_min(law->pressure + (part >> 8) + 1, DWTCP_ROUND) : 0;
	if (law->pressure < DWTCP_ROUND && law->window >= WINDOW_MIN && law->sent > DWTCP_OLD)
		c.yield = fx_excess(drain, cut);
	if (s->limited) {
		c.claim = fx_ratio(dwtcp_allowance(law), packets) / 2;
		c.up = law->late ? 0 : dwtcp_growth(law, p);
	}
	if (law->ceiling >= DWTCP_PAD_WINDOW && rounds <= DWTCP_PAD_ROUNDS)
		c.least = fx_min(law->window, WINDOW_MIN);
	dwtcp_move(law, &c, part, law->late || queueing, s->limited);
}

/*
 * The time from one Scout to the next; 0 while the link has room. Packets count as of 1,500 bytes.
 */
static inline __u64 dwtcp_tuned_interval_ns(const struct dwtcp_law *law,
					    const struct dwtcp_settings *p,
					    const struct dwtcp_sample *s)
{
	__u64 round_ns = dwtcp_round_ns(law, s);
	__u64 interval_ns = dwtcp_plain(s, fx_ratio(p->spacing * round_ns, dwtcp_packets(law)));

	if (law->prompt > DWTCP_CALM_ANSWERS || law->ssthresh)
		return 0;
	/* A late Scout may be a lost one, and the flow cuts until it knows. */
	return law->late ? fx_min(interval_ns, round_ns) : interval_ns;
}

#endif
