/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fixed-point arithmetic for the control laws. It calls nothing, so that the
 * modules, the BPF programs and the unit tests compile the same lines.
 */
#ifndef SHORTQ_FIXED_H
#define SHORTQ_FIXED_H

#ifndef __bpf__
#include <linux/types.h>
#endif

/* Sixteen fractional bits. */
#define FX_SHIFT	16
#define FX_ONE		(1U << FX_SHIFT)

/* Fractions cross netlink in parts per million. */
#define FX_PPM		1000000U

static inline __u64 fx_min(__u64 a, __u64 b)
{
	return a < b ? a : b;
}

static inline __u64 fx_max(__u64 a, __u64 b)
{
	return a > b ? a : b;
}

static inline __u64 fx_clamp(__u64 value, __u64 low, __u64 high)
{
	return fx_min(fx_max(value, low), high);
}

/* a - b, or 0 if b is larger. */
static inline __u64 fx_excess(__u64 a, __u64 b)
{
	return a > b ? a - b : 0;
}

static inline __u64 fx_mul(__u64 a, __u64 b)
{
	return (a * b) >> FX_SHIFT;
}

/* @part / @whole, for @part below 2^48. */
static inline __u64 fx_ratio(__u64 part, __u64 whole)
{
	return (part << FX_SHIFT) / fx_max(whole, 1);
}

static inline __u64 fx_from_ppm(__u64 ppm)
{
	return ((ppm << FX_SHIFT) + FX_PPM / 2) / FX_PPM;
}

/* The square root, rounded down, of a fixed-point value below 2^48. */
static inline __u64 fx_sqrt(__u64 value)
{
	__u64 square = value << FX_SHIFT, root = 0;
	int bit;

	for (bit = 31; bit >= 0; bit--) {
		__u64 trial = root | (1ULL << bit);

		if (trial * trial <= square)
			root = trial;
	}
	return root;
}

#endif
