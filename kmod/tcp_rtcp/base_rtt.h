/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The RTT of the empty path. No calls.
 *
 * A flow that joins a standing queue takes it for part of the path, and wins too
 * much. So a flow that has not seen its least RTT for a while dips its window,
 * which drains the queue for everyone, and a new flow does so early. A least RTT
 * that several dips do not bring back belongs to an old route.
 */
#ifndef RTCP_BASE_RTT_H
#define RTCP_BASE_RTT_H

#include <shortq/fixed.h>

/* Past slow start, and long enough for the others to have made room. */
#define RTCP_FIRST_DIP_ROUNDS	24
#define RTCP_FORGET_DIPS	8

struct rtcp_base {
	__u32 rtt_us;		/* 0 until there is a sample */
	__u32 recent_us;	/* the least since @rtt_us was last seen */
	__u32 rounds;		/* since then, or since the last dip */
	__u8 dips, dipping, settled;
};

static inline void rtcp_base_sample(struct rtcp_base *base, __u32 rtt_us)
{
	if (base->rtt_us && rtt_us > base->rtt_us) {
		base->recent_us = (__u32)fx_min(base->recent_us, rtt_us);
		return;
	}
	base->rtt_us = rtt_us;
	base->recent_us = ~0U;
	base->dips = 0;
	if (base->settled)
		base->rounds = 0;
}

/* Returns whether a dip, of one round, begins. */
static inline int rtcp_base_round(struct rtcp_base *base, __u32 probe_rounds)
{
	base->dipping = probe_rounds &&
			++base->rounds >= (base->settled ? probe_rounds : RTCP_FIRST_DIP_ROUNDS);
	if (!base->dipping)
		return 0;
	base->rounds = 0;
	base->settled = 1;
	if (++base->dips > RTCP_FORGET_DIPS && base->recent_us != ~0U) {
		base->rtt_us = base->recent_us;
		base->recent_us = ~0U;
		base->dips = 0;
	}
	return 1;
}

#endif
