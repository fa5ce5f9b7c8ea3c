/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DWTCP_PARAMS_H
#define DWTCP_PARAMS_H

#include <shortq/fixed.h>
#include <shortq/lane_params.h>

#include "law.h"

enum {
	DWTCP_P_LAW,
	DWTCP_P_K,
	DWTCP_P_INJECTION,
	DWTCP_P_ALPHA_MODE,
	DWTCP_P_BASE_RTT,
	DWTCP_P_LINE_RATE,
	DWTCP_P_FALLBACK,
	DWTCP_P_HEADROOM,
	DWTCP_P_INCREASE,
	DWTCP_P_SPACING,
	DWTCP_P_BETA,
	DWTCP_P_ALPHA,
	DWTCP_P_ALPHA_MAX,
	DWTCP_P_BURSTS,
	DWTCP_P_WITHOUT,
	DWTCP_P_LANE,
};

enum { DWTCP_LAW_TUNED, DWTCP_LAW_PAPER, DWTCP_LAW_GAP };

/* The first four are in the order of enum dwtcp_mode, and the last four in that of dwtcp_step. */
enum {
	DWTCP_C_RECOVERIES,
	DWTCP_C_UNANSWERED,
	DWTCP_C_STARVED,
	DWTCP_C_UNPRIORITISED,
	DWTCP_C_FLOWS,
	DWTCP_C_BACKLOGS,
	DWTCP_C_RESTARTS,
	DWTCP_C_OVERRULES,
	DWTCP_C_SURGES,
	DWTCP_C_CUTS,
	DWTCP_C_YIELDS,
	DWTCP_C_DRAINS,
};

static const struct shortq_param dwtcp_params[] = {
	[DWTCP_P_LAW] = { "law", SHORTQ_UNIT_CHOICE, DWTCP_LAW_TUNED, 0, DWTCP_LAW_GAP,
		"tuned|paper|gap", "ours, the paper's Algorithm 1, or its inter-packet-gap law" },
	[DWTCP_P_K] = { "k", SHORTQ_UNIT_NUMBER, 30, 0, 100000, NULL,
		"paper: packets that may pass a Scout before it is late" },
	[DWTCP_P_INJECTION] = { "injection", SHORTQ_UNIT_PPM, FX_PPM, FX_PPM / 100, 8ULL * FX_PPM,
		NULL, "Scouts per base RTT" },
	[DWTCP_P_ALPHA_MODE] = { "alpha_mode", SHORTQ_UNIT_CHOICE, 1, 0, 1, "fixed|dynamic",
		"whether prompt answers multiply the increase" },
	[DWTCP_P_BASE_RTT] = { "base_rtt", SHORTQ_UNIT_NS, 0, 0, 1000000000, NULL,
		"the path's idle RTT; 0 discovers it" },
	[DWTCP_P_LINE_RATE] = { "line_rate", SHORTQ_UNIT_BPS, 0, 0, 10000000000000, NULL,
		"the path's line rate; 0 discovers it" },
	[DWTCP_P_FALLBACK] = { "fallback", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
		"compete as DCTCP or Reno while Scouts cannot be trusted" },
	[DWTCP_P_HEADROOM] = { "headroom", SHORTQ_UNIT_PPM, 10000, 1000, FX_PPM / 2, NULL,
		"tuned: the share that a window of 16 gives up on a late Scout" },
	[DWTCP_P_INCREASE] = { "increase", SHORTQ_UNIT_PPM, 50000, 1000, FX_PPM, NULL,
		"tuned: the growth in an RTT, per window^(3/4)" },
	[DWTCP_P_SPACING] = { "spacing", SHORTQ_UNIT_NUMBER, 19, 0, 10000, NULL,
		"tuned: data packets for each Scout on a busy path" },
	[DWTCP_P_BETA] = { "beta", SHORTQ_UNIT_PPM, 10000, 100, FX_PPM, NULL,
		"paper: the decrease, per square root of a packet of window" },
	[DWTCP_P_ALPHA] = { "alpha", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
		"paper: Scouts' worth of window that an answer grants at first" },
	[DWTCP_P_ALPHA_MAX] = { "alpha_max", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
		"paper: the cap on a dynamic alpha" },
	[DWTCP_P_BURSTS] = { "bursts", SHORTQ_UNIT_NUMBER, 8, 1, 1024, NULL,
		"tuned: TSO bursts in a window; fewer cost less CPU and queue more" },
	[DWTCP_P_WITHOUT] = { "without", SHORTQ_UNIT_CHOICE, DWTCP_ALL, 0, DWTCP_BACKLOG,
		"nothing|yield|drain|overrule|short|backlog",
		"tuned: a mechanism to switch off, so as to measure what it buys" },
	LANE_PARAMS(DWTCP_P_LANE, 0),
};

static const struct shortq_counter dwtcp_counters[] = {
	[DWTCP_C_RECOVERIES] = { "recoveries", "returns from fallback" },
	[DWTCP_C_UNANSWERED] = { "fallback_unanswered",
		"fallbacks: no reflector, or Scouts are filtered" },
	[DWTCP_C_STARVED] = { "fallback_starved", "fallbacks: other traffic keeps the path full" },
	[DWTCP_C_UNPRIORITISED] = { "fallback_unprioritised",
		"fallbacks: the path ignores the Scouts' priority" },
	[DWTCP_C_FLOWS] = { "flows", "connections started" },
	[DWTCP_C_BACKLOGS] = { "backlogs", "rounds with a cut for data waiting in this host" },
	[DWTCP_C_RESTARTS] = { "restarts", "windows raised to TCP's initial one between messages" },
	[DWTCP_C_OVERRULES] = { "overrules", "rounds in which late Scouts were set aside" },
	[DWTCP_C_SURGES] = { "surges", "rounds of fast growth on a path with room" },
	[DWTCP_C_CUTS] = { "cuts", "rounds with a cut for a late Scout" },
	[DWTCP_C_YIELDS] = { "yields", "rounds with a cut for a queue alone" },
	[DWTCP_C_DRAINS] = { "drains", "rounds with a larger cut, for Scouts that stayed late" },
};

#endif
