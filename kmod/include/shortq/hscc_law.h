/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The arithmetic of HSCC (hysteresis switch congestion control, INFOCOM 2019),
 * and the TCP option that it reads. No calls.
 */
#ifndef SHORTQ_HSCC_LAW_H
#define SHORTQ_HSCC_LAW_H

#include <shortq/fixed.h>
#include <uapi/hscc.h>

#define HSCC_NO_SCALE	15U

/* The scale in an urgent pointer, or HSCC_NO_SCALE. */
static inline __u32 hscc_stamped_scale(__u32 urgent_pointer)
{
	return (__u32)fx_min(urgent_pointer - HSCC_STAMP, HSCC_NO_SCALE);
}

/* The scale that a SYN's @length bytes of options offer, or HSCC_NO_SCALE. */
static inline __u32 hscc_offered_scale(const __u8 *options, __u32 length)
{
	const __u8 end = 0, padding = 1, window_scale = 3;
	__u32 at = 0;

	while (at + 2 < length && options[at] != end) {
		if (options[at] == window_scale && options[at + 1] == 3)
			return (__u32)fx_min(options[at + 2], HSCC_MAX_SCALE);
		if (options[at] != padding && options[at + 1] < 2)
			break;
		at += options[at] == padding ? 1 : options[at + 1];
	}
	return HSCC_NO_SCALE;
}

/* Rounds up, so as never to go below @clamp_bytes, and never enlarges. */
static inline __u16 hscc_clamp(__u16 window, __u32 scale, __u32 clamp_bytes)
{
	return (__u16)fx_min(window, ((__u64)clamp_bytes + (1U << scale) - 1) >> scale);
}

static inline int hscc_hysteresis(int clamping, __u64 queue, __u64 on, __u64 off)
{
	return clamping ? queue >= off : queue > on;
}

#endif
