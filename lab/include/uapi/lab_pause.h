/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* When a group's receivers do not read. The lab's module and the program's own player share it. */
#ifndef _UAPI_LAB_PAUSE_H
#define _UAPI_LAB_PAUSE_H

#include <linux/types.h>

struct lab_pause {
	__s64 at_ns;
	__s64 length_ns;	/* 0 is no pause */
	__s64 interval_ns;	/* from the start of one to that of the next; 0 is once */
};

/* How much longer the pause lasts, or 0 if there is none at @now_ns. */
static inline __s64 lab_pause_left_ns(const struct lab_pause *pause, __s64 now_ns)
{
	__s64 since_ns = now_ns - pause->at_ns;

	if (since_ns < 0)
		return 0;
	if (pause->interval_ns)
		since_ns %= pause->interval_ns;
	return since_ns < pause->length_ns ? pause->length_ns - since_ns : 0;
}

#endif
