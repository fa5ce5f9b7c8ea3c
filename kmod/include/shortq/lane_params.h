/* SPDX-License-Identifier: GPL-2.0 */
/* The express lane's parameters, which each algorithm's table has in one run. */
#ifndef SHORTQ_LANE_PARAMS_H
#define SHORTQ_LANE_PARAMS_H

#include <shortq/param.h>

#define LANE_P_EXPRESS		0
#define LANE_P_DSCP		1
#define LANE_P_BYTES		2
#define LANE_PARAM_COUNT	3

/* They stand at @first in the table, and the lane is @on by default or not. */
#define LANE_PARAMS(first, on)								\
	[(first) + LANE_P_EXPRESS] = { "express", SHORTQ_UNIT_CHOICE, on, 0, 1, "off|on",	\
		"send small messages in the express lane" },				\
	[(first) + LANE_P_DSCP] = { "express_dscp", SHORTQ_UNIT_NUMBER,			\
		SHORTQ_EXPRESS_DSCP, 0, 63, NULL, "the express lane's code point" },	\
	[(first) + LANE_P_BYTES] = { "express_bytes", SHORTQ_UNIT_BYTES, 100000, 0,	\
		1ULL << 30, NULL, "the largest message that stays in the express lane" }

#endif
