/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How RTCP finds the floor: the mean RTT of the empty path, with the hosts' noise in it. No calls.
 *
 * No RTT tells noise from a queue. So all flows dip their windows at the same moments of the wall
 * clock. The first round drains the queue, and the next ones measure. A dip that leaves the RTT as
 * it was has met other traffic, or a longer route. The flow then competes, and its dips become
 * pauses, which tell those two apart: on a new route each finds the same RTT.
 */
#ifndef RTCP_DIP_H
#define RTCP_DIP_H

#include "law.h"

/* One round has too few interrupts' worth of ACKs to give their mean delay. */
#define RTCP_DIP_ROUNDS		4
/* The period of a floor's first dips, in slots. Three dips double it, up to rtcp.dip_period. */
#define RTCP_FIRST_PERIOD	4
/* The period of all flows that see a standing queue. One that dipped alone would do so in vain. */
#define RTCP_FULL_PERIOD	16
/* The first dips meet the queue of slow start, so each of them replaces the floor. */
#define RTCP_ROUGH_DIPS		3
/* The floor is the mean of this many dips, since an error of 4 us moves the shares by a third. */
#define RTCP_DIPS_IN_FLOOR	8
#define RTCP_FIRST_DIPS		(RTCP_ROUGH_DIPS + RTCP_DIPS_IN_FLOOR)
/* In a crowd some dips fail by chance. After one that halved its queue, this many do not count. */
#define RTCP_CROWD_CREDIT	4
/* Dips in vain that show a longer path. After two, it may still be the flows' own queue. */
#define RTCP_PATH_DIPS		3
/* Noise may also be one part in this many of the least RTT, as jitter on a long path is. */
#define RTCP_NOISE_PARTS	4

struct rtcp_dips {
	__u32 least_ns;		/* the least smoothed RTT */
	__u32 before_ns;	/* the RTT when this dip began, or what the last pause found */
	__u32 mean_ns;		/* of this dip, so far */
	__u16 acked;		/* in that mean */
	__u8 count;		/* dips since the floor was new */
	__u8 round:3;		/* of this dip, from 0 */
	__u8 in_vain:2;		/* dips in a row */
	__u8 credit:3;		/* left of RTCP_CROWD_CREDIT */
};

/* The longest RTT that noise explains. */
static inline __u64 rtcp_noisiest_ns(const struct rtcp_dips *dips, __u32 most_noise_ns)
{
	return dips->least_ns + fx_max(most_noise_ns, most_noise_ns ? dips->least_ns /
							      RTCP_NOISE_PARTS : 0);
}

static inline void rtcp_start_floor(struct rtcp_dips *dips, struct sender_law *law, __u32 rtt_ns)
{
	dips->least_ns = rtt_ns;
	dips->count = 0;
	law->floor_ns = rtt_ns;
}

/* An RTT that falls by an eighth shows that the floor was of a queue, or of another route. */
static inline void rtcp_follow_least(struct rtcp_dips *dips, struct sender_law *law,
				     __u32 most_noise_ns)
{
	if (!dips->least_ns)
		rtcp_start_floor(dips, law, law->rtt_ns);
	if (law->rtt_ns >= dips->least_ns)
		return;
	if (law->rtt_ns < dips->least_ns - dips->least_ns / 8)
		dips->count = 0;
	dips->least_ns = law->rtt_ns;
	law->floor_ns = (__u32)fx_min(law->floor_ns, rtcp_noisiest_ns(dips, most_noise_ns));
}

/* One is due in each @period slots of two to four RTTs. A slow flow learns of it a round late. */
static inline int rtcp_dip_is_due(const struct rtcp_dips *dips, const struct sender_law *law,
				  __u64 wall_ns, __u64 period)
{
	__u64 period_ns;

	if (!sender_competes(law) && dips->count < RTCP_FIRST_DIPS)
		period = fx_min(period, RTCP_FIRST_PERIOD << dips->count / 3);
	if (!sender_competes(law) && law->full_rounds)
		period = fx_min(period, RTCP_FULL_PERIOD);
	if (rtcp_has_collapsed(law))
		period = fx_min(period, RTCP_FIRST_PERIOD);
	period_ns = period * sender_slot_ns(4ULL * law->rtt_ns);
	return period_ns && wall_ns % period_ns < fx_min(2 * sender_round_ns(law), period_ns / 4);
}

static inline void rtcp_begin_dip(struct rtcp_dips *dips, struct sender_law *law)
{
	dips->before_ns = sender_competes(law) ? dips->mean_ns : law->rtt_ns;
	law->phase = sender_competes(law) ? SHORTQ_PHASE_PAUSE : SHORTQ_PHASE_DIP;
	dips->round = 0;
	dips->acked = 0;
}

/*
 * Seven eighths of what would fill the empty path, or three quarters while the floor is rough. Half
 * of the window drains any queue soon enough.
 */
static inline __u64 rtcp_dipped(const struct rtcp_dips *dips, const struct sender_law *law)
{
	__u64 eighths = dips->count < RTCP_ROUGH_DIPS ? 6 : 7;
	__u64 share = fx_ratio(eighths * law->floor_ns, 8 * fx_max(dips->before_ns, law->floor_ns));

	return fx_mul(law->window, fx_max(share, FX_ONE / 2));
}

/* Returns whether this ACK ends a dip or a pause that has measured something. */
static inline int rtcp_dip_on_ack(struct rtcp_dips *dips, struct sender_law *law,
				  const struct sender_sample *s)
{
	if (s->ends_round && ++dips->round == RTCP_DIP_ROUNDS) {
		law->phase = sender_competes(law) ? SHORTQ_PHASE_COMPETE : SHORTQ_PHASE_STEADY;
		return dips->acked > 0;
	}
	if (dips->round && s->rtt_ns) {
		dips->acked = (__u16)fx_min(dips->acked + s->acked, 0xffff);
		dips->mean_ns = sender_blend(dips->mean_ns, s->rtt_ns,
					     fx_min(fx_ratio(s->acked, dips->acked), FX_ONE));
	}
	return 0;
}

static inline int rtcp_dip_emptied(const struct rtcp_dips *dips, __u32 most_noise_ns)
{
	return dips->mean_ns <=
	       rtcp_noisiest_ns(dips, most_noise_ns) + dips->least_ns / RTCP_NOISE_PARTS;
}

/*
 * A queue of RTCP's own flows shrinks by a quarter at least, if they all dip. The others do not
 * join in a new floor's first dips, and may miss a later one.
 */
static inline int rtcp_dips_are_in_vain(const struct rtcp_dips *dips)
{
	return dips->count > 2 * RTCP_ROUGH_DIPS && dips->in_vain > 1;
}

static inline void rtcp_judge_dip(struct rtcp_dips *dips, const struct sender_law *law,
				  __u32 most_noise_ns)
{
	__u64 drained_ns = fx_excess(dips->before_ns, dips->mean_ns);
	__u64 queue_ns = fx_excess(dips->before_ns, law->floor_ns);

	if (4 * drained_ns >= queue_ns)
		dips->in_vain = 0;
	else if (dips->credit)
		dips->credit--;
	else
		dips->in_vain = fx_min(dips->in_vain + 1, RTCP_PATH_DIPS);
	if (dips->before_ns <= rtcp_noisiest_ns(dips, most_noise_ns))
		dips->credit = 0;
	else if (2 * drained_ns >= queue_ns)
		dips->credit = RTCP_CROWD_CREDIT;
}

/*
 * A rise over this is of the path, which a mean follows too slowly. It is more than hosts explain
 * or, once dips in a row have left the RTT as it was, an eighth, as for a fall.
 */
static inline __u64 rtcp_longer_path_ns(const struct rtcp_dips *dips, const struct sender_law *law,
					__u32 most_noise_ns)
{
	return dips->in_vain == RTCP_PATH_DIPS ? law->floor_ns / 8 :
	       fx_max(most_noise_ns, law->floor_ns / RTCP_FLOOR_PARTS);
}

static inline void rtcp_take_dip(struct rtcp_dips *dips, struct sender_law *law,
				 __u32 most_noise_ns)
{
	int emptied = most_noise_ns && rtcp_dip_emptied(dips, most_noise_ns);
	__u64 found_ns = emptied ? dips->mean_ns : rtcp_noisiest_ns(dips, most_noise_ns);

	rtcp_judge_dip(dips, law, most_noise_ns);
	if (emptied &&
	    fx_excess(found_ns, law->floor_ns) > rtcp_longer_path_ns(dips, law, most_noise_ns))
		dips->count = 0;
	dips->count = (__u8)fx_min(dips->count + 1, RTCP_FIRST_DIPS);
	law->floor_ns = sender_blend(law->floor_ns, (__u32)found_ns,
				     FX_ONE / fx_max(fx_excess(dips->count, RTCP_ROUGH_DIPS), 1));
}

/* A flow competes for as long as it has full rounds. */
static inline void rtcp_take_pause(struct rtcp_dips *dips, struct sender_law *law,
				   __u32 most_noise_ns)
{
	__u64 change_ns = fx_max(dips->mean_ns, dips->before_ns) -
			  fx_min(dips->mean_ns, dips->before_ns);

	if (!rtcp_dip_emptied(dips, most_noise_ns) && change_ns > dips->mean_ns / RTCP_FLOOR_PARTS)
		return;
	rtcp_start_floor(dips, law, dips->mean_ns);
	law->full_rounds = 0;
}

#endif
