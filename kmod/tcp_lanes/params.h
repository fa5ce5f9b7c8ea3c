/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LANES_PARAMS_H
#define LANES_PARAMS_H

#include <shortq/ecn_params.h>
#include <shortq/lane_params.h>

enum {
	LANES_P_LANE = ECN_PARAM_COUNT,
	LANES_P_WITHOUT = LANES_P_LANE + LANE_PARAM_COUNT,
};

enum lanes_mechanism {
	LANES_ALL,
	LANES_SURGE,
	LANES_BACKLOG,
	LANES_FIRST_WINDOW,
	LANES_RESUME,
};

enum {
	LANES_C_EXPRESS = ECN_COUNTER_COUNT,
	LANES_C_BULK,
	LANES_C_SURGES,
	LANES_C_BACKLOGS,
	LANES_C_FIRST_WINDOWS,
	LANES_C_RESUMES,
};

#ifndef __bpf__
static const struct shortq_param lanes_params[] = {
	ECN_PARAMS,
	LANE_PARAMS(LANES_P_LANE, 1),
	[LANES_P_WITHOUT] = { "without", SHORTQ_UNIT_CHOICE, LANES_ALL, 0, LANES_RESUME,
		"nothing|surge|backlog|first_window|resume",
		"a mechanism to switch off, so as to measure what it buys" },
};

static const struct shortq_counter lanes_counters[] = {
	ECN_COUNTERS,
	[LANES_C_EXPRESS] = { "express_messages", "messages that stayed small" },
	[LANES_C_BULK] = { "bulk_messages", "messages that outgrew the express lane" },
	[LANES_C_SURGES] = { "surges", "rounds of growth by more than a packet" },
	[LANES_C_BACKLOGS] = { "backlogs", "rounds without growth, for data waiting in this host" },
	[LANES_C_FIRST_WINDOWS] = { "first_windows",
		"messages that began with more than TCP's initial window" },
	[LANES_C_RESUMES] = { "resumes", "large messages that took the last one's window" },
};
#endif

#endif
