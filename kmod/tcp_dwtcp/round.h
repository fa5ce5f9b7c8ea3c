/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a round trip is made of, for the tuned law. No calls.
 *
 * A host delays Scouts and data alike, while it batches interrupts or drains its
 * ring. Only a busy link delays a Scout more. So a Scout is late when data that
 * left well after it has been acknowledged, and data that returns together with
 * a Scout met no queue: its RTT is the floor, the hosts' noise included.
 */
#ifndef DWTCP_ROUND_H
#define DWTCP_ROUND_H

#include "sample.h"

/* Prompt answers in a row that a full link at rest seldom gives. */
#define DWTCP_CALM_ANSWERS	6
/* The floor rises faster than it falls, so it rests near the top of the noise. */
#define DWTCP_FLOOR_RISE	2
#define DWTCP_FLOOR_FALL	8
/* A message may keep this much queued at first, unless its flow has lately lost packets. */
#define DWTCP_ALLOWANCE		(2ULL * FX_ONE)
#define DWTCP_MAX_BURST		64
#define DWTCP_MIN_WINDOW	(FX_ONE / 256)
#define DWTCP_MAX_PAD_NS	200000000

/* The packets of one round. A pair is the least that a receiver acknowledges at once. */
static inline __u64 dwtcp_packets(const struct dwtcp_law *law)
{
	return fx_max(law->window, WINDOW_MIN);
}

/* The pause in each round that makes a smaller window of that pair. */
static inline __u64 dwtcp_pad_ns(const struct dwtcp_law *law)
{
	if (law->window >= WINDOW_MIN)
		return 0;
	return fx_min(law->floor_ns * (WINDOW_MIN - law->window) / fx_max(law->window, 1),
		      DWTCP_MAX_PAD_NS);
}

/* @packets of 1,500 bytes, in the flow's own. */
static inline __u64 dwtcp_plain(const struct dwtcp_sample *s, __u64 packets)
{
	return packets * WINDOW_PLAIN_MSS / fx_max(s->mss, WINDOW_PLAIN_MSS);
}

/* The longest RTT that the hosts explain. */
static inline __u64 dwtcp_top_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return law->floor_ns + fx_excess(law->floor_ns, s->least_ns) / 2;
}

static inline __u64 dwtcp_queue_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return fx_excess(fx_min(s->rtt_ns, s->latest_ns), dwtcp_top_ns(law, s));
}

/* The time in which a window is sent. */
static inline __u64 dwtcp_round_ns(const struct dwtcp_law *law, const struct dwtcp_sample *s)
{
	return law->floor_ns + dwtcp_queue_ns(law, s) + dwtcp_pad_ns(law);
}

/* Scales @value down for a flow that has lately lost packets. */
static inline __u64 dwtcp_dare(const struct dwtcp_law *law, __u64 value)
{
	return value * law->allowance / DWTCP_ALLOWANCE;
}

/* The packets that leave at once. */
static inline __u32 dwtcp_burst(const struct dwtcp_law *law, const struct dwtcp_settings *p)
{
	__u64 packets = dwtcp_dare(law, law->window) >> FX_SHIFT;

	return (__u32)fx_clamp(packets / fx_max(p->bursts, 1), 2, DWTCP_MAX_BURST);
}

/* How far a Scout may be overtaken. Each of the other flows may send a burst ahead of it. */
static inline __u64 dwtcp_patience_ns(const struct dwtcp_law *law, const struct dwtcp_settings *p,
				      const struct dwtcp_sample *s)
{
	__u64 round_ns = dwtcp_round_ns(law, s);

	return fx_max(round_ns / 2,
		      fx_ratio(round_ns * dwtcp_burst(law, p), dwtcp_packets(law)) * 3 / 2);
}

static inline void dwtcp_scale(struct dwtcp_law *law, __u64 factor)
{
	law->window = fx_clamp(fx_mul(law->window, factor), DWTCP_MIN_WINDOW, WINDOW_MAX);
	law->ceiling = fx_clamp(fx_mul(law->ceiling, factor), law->window, WINDOW_MAX);
}

/* Notes whether a Scout is late, and returns the patience that decided it. */
static inline __u64 dwtcp_judge(struct dwtcp_law *law, const struct dwtcp_settings *p,
				const struct dwtcp_sample *s)
{
	__u64 patience_ns = dwtcp_patience_ns(law, p, s);
	int late = s->overtaken_ns > patience_ns;

	if (late || s->answers)
		law->prompt = late || law->late ? 0 : (__u8)fx_min(law->prompt + 1, 255);
	law->late = late;
	return patience_ns;
}

/* A @paced window moves with the floor, so that its rate stays as it was. */
static inline void dwtcp_learn_floor(struct dwtcp_law *law, const struct dwtcp_sample *s, int paced)
{
	__u64 old_ns = law->floor_ns ? law->floor_ns : s->latest_ns, round_ns;
	int room = s->answers &&
		   (s->answer_age_ns <= old_ns / 4 || law->prompt > DWTCP_CALM_ANSWERS);

	law->floor_ns = (__u32)old_ns;
	round_ns = dwtcp_round_ns(law, s);
	if (!law->calibrated && (room || s->latest_ns < old_ns))
		law->floor_ns = (__u32)fx_min(s->latest_ns, 3 * old_ns);
	else if (s->answers && s->latest_ns < old_ns)
		law->floor_ns -= (old_ns - s->latest_ns) / DWTCP_FLOOR_FALL;
	else if (room)
		law->floor_ns += fx_min(s->latest_ns - old_ns, old_ns) / DWTCP_FLOOR_RISE;
	if (paced && law->floor_ns != old_ns && !law->ssthresh)
		dwtcp_scale(law, fx_ratio(dwtcp_round_ns(law, s), round_ns));
	law->calibrated |= s->answers > 0;
}

#endif
