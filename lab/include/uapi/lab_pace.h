/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* When a UDP source sends. The lab's module and the program's own player share it. */
#ifndef _UAPI_LAB_PACE_H
#define _UAPI_LAB_PACE_H

#include <linux/types.h>

/* A ramp is a stair of this many steps. */
#define LAB_RAMP_STEPS	1024

/* A rate of payload that goes evenly from the first to the last, and then stays. */
struct lab_ramp {
	__s64 first_bps, last_bps;
	__s64 from_ns, until_ns;
	__s64 datagram_bytes;
};

struct lab_pace {
	__s64 due_ns;
	__s64 credit;		/* in billionths of a bit */
};

/* Moves @pace on to the next datagram. */
static inline void lab_pace_next(struct lab_pace *pace, const struct lab_ramp *ramp)
{
	__s64 step_ns = (ramp->until_ns - ramp->from_ns) / LAB_RAMP_STEPS + 1;

	for (pace->credit -= ramp->datagram_bytes * 8000000000; pace->credit < 0;) {
		__s64 step = (pace->due_ns - ramp->from_ns) / step_ns;
		__s64 bps = step >= LAB_RAMP_STEPS ? ramp->last_bps : ramp->first_bps +
			    (ramp->last_bps - ramp->first_bps) * step / LAB_RAMP_STEPS;
		__s64 wait_ns = (bps - 1 - pace->credit) / bps;

		wait_ns = wait_ns < step_ns ? wait_ns : step_ns;
		pace->credit += wait_ns * bps;
		pace->due_ns += wait_ns;
	}
}

#endif
