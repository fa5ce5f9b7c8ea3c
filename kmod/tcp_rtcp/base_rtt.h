/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The RTT of the empty path. No calls.
 *
 * A flow that joins a standing queue takes it for part of the path, and wins too
 * much. So all flows dip their windows at the same moments of the wall clock,
 * which drains the queue. A flow whose base is new dips more often, since it may
 * be such flows that keep the queue standing. A least RTT that several dips do
 * not bring back belongs to an old route.
 */
#ifndef RTCP_BASE_RTT_H
#define RTCP_BASE_RTT_H

#include <shortq/window_law.h>

#define RTCP_FORGET_DIPS	16
/* The period of dips after the base has fallen by an eighth. Each dip doubles it. */
#define RTCP_FIRST_PERIOD	4

struct rtcp_base {
	__u32 rtt_us;		/* 0 until there is a sample */
	__u32 recent_us;	/* the least since @rtt_us was last seen */
	__u8 dips;		/* since then */
	__u8 dipping;
	__u8 settled;		/* dips that have ended since the base was new */
};

static inline void rtcp_base_sample(struct rtcp_base *base, __u32 rtt_us)
{
	if (base->rtt_us && rtt_us > base->rtt_us) {
		base->recent_us = (__u32)fx_min(base->recent_us, rtt_us);
		return;
	}
	if (rtt_us < base->rtt_us - base->rtt_us / 8)
		base->settled = 0;
	base->rtt_us = rtt_us;
	base->recent_us = ~0U;
	base->dips = 0;
}

/*
 * Time is cut into slots of two to four RTTs, and one in @period is a dip.
 * A slot is a power of two, so the dips of unlike paths still coincide. A flow that is
 * @starting takes no early dips. Returns whether one begins.
 */
static inline int rtcp_base_tick(struct rtcp_base *base, __u64 wall_ns, __u32 period,
				 __u32 delay_ns, int starting)
{
	__u64 rtt_ns = 1000ULL * base->rtt_us + delay_ns;
	__u8 was_dipping = base->dipping;

	if (!base->rtt_us)
		return 0;
	if (!starting)
		period = (__u32)fx_min(period, RTCP_FIRST_PERIOD << base->settled);
	base->dipping = period && (wall_ns >> fx_top_bit(4 * rtt_ns)) % period == 0;
	if (was_dipping && !base->dipping && base->settled < 20)
		base->settled++;
	if (was_dipping || !base->dipping)
		return 0;
	if (++base->dips > RTCP_FORGET_DIPS && base->recent_us != ~0U) {
		base->rtt_us = base->recent_us;
		base->recent_us = ~0U;
		base->dips = 0;
	}
	return 1;
}

/* Three quarters of what would fill the empty path, and no less than one packet. */
static inline __u64 rtcp_dipped(const struct rtcp_base *base, __u64 window, __u32 delay_ns)
{
	__u64 base_ns = 1000ULL * base->rtt_us;

	return fx_max(fx_mul(window, fx_ratio(3 * base_ns, 4 * (base_ns + delay_ns))), FX_ONE);
}

#endif
