/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DWTCP_PARAMS_H
#define DWTCP_PARAMS_H

#include <shortq/fixed.h>
#include <shortq/param.h>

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
};

enum { DWTCP_LAW_TUNED, DWTCP_LAW_PAPER, DWTCP_LAW_GAP };

/* The middle three are in the order of enum dwtcp_mode. */
enum {
	DWTCP_C_RECOVERIES,
	DWTCP_C_UNANSWERED,
	DWTCP_C_STARVED,
	DWTCP_C_UNPRIORITISED,
	DWTCP_C_FLOWS
};

static const struct shortq_param dwtcp_params[] = {
	{ "law", SHORTQ_UNIT_CHOICE, DWTCP_LAW_TUNED, 0, DWTCP_LAW_GAP, "tuned|paper|gap",
	  "ours, the paper's Algorithm 1, or its inter-packet-gap law" },
	{ "k", SHORTQ_UNIT_NUMBER, 30, 0, 100000, NULL,
	  "paper: packets that may pass a Scout before it is late" },
	{ "injection", SHORTQ_UNIT_PPM, FX_PPM, FX_PPM / 100, 8ULL * FX_PPM, NULL,
	  "Scouts per base RTT" },
	{ "alpha_mode", SHORTQ_UNIT_CHOICE, 1, 0, 1, "fixed|dynamic",
	  "whether prompt answers multiply the increase" },
	{ "base_rtt", SHORTQ_UNIT_NS, 0, 0, 1000000000, NULL,
	  "the path's idle RTT; 0 discovers it" },
	{ "line_rate", SHORTQ_UNIT_BPS, 0, 0, 10000000000000, NULL,
	  "the path's line rate; 0 discovers it" },
	{ "fallback", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
	  "run Reno while Scouts cannot be trusted" },
	{ "headroom", SHORTQ_UNIT_PPM, 17000, 1000, FX_PPM / 2, NULL,
	  "tuned: the share that a window of 16 gives up on a late Scout" },
	{ "increase", SHORTQ_UNIT_PPM, 80000, 1000, FX_PPM, NULL,
	  "tuned: the growth in an RTT, per window^(3/4)" },
	{ "spacing", SHORTQ_UNIT_NUMBER, 19, 0, 10000, NULL,
	  "tuned: data packets for each Scout on a busy path" },
	{ "beta", SHORTQ_UNIT_PPM, 10000, 100, FX_PPM, NULL,
	  "paper: the decrease, per square root of a packet of window" },
	{ "alpha", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
	  "paper: Scouts' worth of window that an answer grants at first" },
	{ "alpha_max", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
	  "paper: the cap on a dynamic alpha" },
	{ "bursts", SHORTQ_UNIT_NUMBER, 8, 1, 1024, NULL,
	  "tuned: TSO bursts in a window; fewer cost less CPU and queue more" },
};

static const struct shortq_counter dwtcp_counters[] = {
	{ "recoveries", "returns from fallback" },
	{ "fallback_unanswered", "fallbacks: no reflector, or Scouts are filtered" },
	{ "fallback_starved", "fallbacks: other traffic keeps the path full" },
	{ "fallback_unprioritised", "fallbacks: the path ignores the Scouts' priority" },
	{ "flows", "connections started" },
};

#endif
