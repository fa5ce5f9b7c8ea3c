/* SPDX-License-Identifier: GPL-2.0 */
/* How a module describes its parameters and counters. The BPF loader reads the same tables. */
#ifndef SHORTQ_PARAM_H
#define SHORTQ_PARAM_H

#include <uapi/shortq.h>

struct shortq_param {
	const char *name;
	enum shortq_unit unit;
	__u64 def, min, max;
	const char *choices;
	const char *help;
};

struct shortq_counter {
	const char *name;
	const char *help;
};

#endif
