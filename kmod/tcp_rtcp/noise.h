/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hosts' noise: how long ACKs stay away, beyond what the flow's own pacing
 * explains. Hosts that batch interrupts cause such silences, and add as much to
 * the RTT, while a standing queue causes none. No calls.
 */
#ifndef RTCP_NOISE_H
#define RTCP_NOISE_H

#include <shortq/fixed.h>

/* Rounds over which the noise is averaged. */
#define RTCP_NOISE_ROUNDS	16

struct rtcp_noise {
	__u32 mean_ns;
	__u32 longest_ns;	/* in this round */
	__u32 last_ack_ns;	/* wraps; 0 after a pause in the sending */
};

/* @spacing_ns is the time between two of the flow's bursts. */
static inline void rtcp_noise_on_ack(struct rtcp_noise *noise, __u32 now_ns, __u64 spacing_ns,
				     int busy)
{
	if (noise->last_ack_ns)
		noise->longest_ns = (__u32)fx_max(noise->longest_ns,
						  fx_excess(now_ns - noise->last_ack_ns, spacing_ns));
	noise->last_ack_ns = busy ? now_ns : 0;
}

static inline void rtcp_noise_on_round(struct rtcp_noise *noise, __u64 most_ns)
{
	noise->mean_ns = (__u32)(((__u64)noise->mean_ns * (RTCP_NOISE_ROUNDS - 1) +
				  fx_min(noise->longest_ns, most_ns)) / RTCP_NOISE_ROUNDS);
	noise->longest_ns = 0;
}

#endif
