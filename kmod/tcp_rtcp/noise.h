/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hosts' noise. A host that batches interrupts delays each packet by another
 * amount, and a standing queue delays all alike. So the part of the delay that is
 * put down to the hosts is a multiple of the RTT's mean deviation. Fast and slow
 * flows see the same deviation, which keeps their shares true. No calls.
 */
#ifndef RTCP_NOISE_H
#define RTCP_NOISE_H

#include <shortq/fixed.h>

/* Rounds over which the RTT is averaged, and its deviation. */
#define RTCP_MEAN_ROUNDS	2
#define RTCP_NOISE_ROUNDS	32
/* The mean of two uniform waits is three times their mean deviation. One more is the margin. */
#define RTCP_DEVIATIONS		4

struct rtcp_noise {
	__u32 rtt_ns;		/* 0 until there is a sample */
	__u32 mean_ns;
};

static inline __u32 rtcp_blend(__u32 mean, __u64 sample, __u64 gain)
{
	return (__u32)(((FX_ONE - gain) * mean + gain * sample + FX_ONE / 2) >> FX_SHIFT);
}

/* The sample stands for @part of a round. */
static inline void rtcp_noise_sample(struct rtcp_noise *noise, __u32 rtt_ns, __u64 part,
				     __u64 most_ns)
{
	__u32 mean_ns = noise->rtt_ns ? noise->rtt_ns : rtt_ns;
	__u64 deviation_ns = fx_max(rtt_ns, mean_ns) - fx_min(rtt_ns, mean_ns);

	noise->rtt_ns = rtcp_blend(mean_ns, rtt_ns, fx_max(part / RTCP_MEAN_ROUNDS, 1));
	noise->mean_ns = rtcp_blend(noise->mean_ns,
				    fx_min(RTCP_DEVIATIONS * deviation_ns, 2 * most_ns),
				    fx_max(part / RTCP_NOISE_ROUNDS, 1));
	noise->mean_ns = (__u32)fx_min(noise->mean_ns, most_ns);
}

#endif
