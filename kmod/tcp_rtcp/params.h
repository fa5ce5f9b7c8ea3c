/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RTCP_PARAMS_H
#define RTCP_PARAMS_H

#include <shortq/fixed.h>
#include <shortq/param.h>

enum {
	RTCP_P_ALPHA,
	RTCP_P_DELTA,
	RTCP_P_G,
	RTCP_P_OMEGA,
	RTCP_P_OMEGA_URGENT,
	RTCP_P_URGENT_BYTES,
	RTCP_P_RATE_UNIT,
	RTCP_P_MAX_RATE,
	RTCP_P_SENDER_BACKLOG,
	RTCP_P_GATE,
	RTCP_P_DIP_PERIOD,
	RTCP_P_TOLERANCE,
	RTCP_P_KNEE,
	RTCP_P_MAX_NOISE,
};

enum { RTCP_C_FLOWS, RTCP_C_DIPS };

#ifndef __bpf__
/* Below the knee, a flow keeps omega rate_unit / (alpha delta) bytes queued: 12 KB by default. */
static const struct shortq_param rtcp_params[] = {
	{ "alpha", SHORTQ_UNIT_NUMBER, 10, 1, 100000, NULL,
	  "in thousandths: delay against utility; more keeps queues shorter" },
	{ "delta", SHORTQ_UNIT_NUMBER, 125, 1, 1000000, NULL,
	  "the bytes of backlog that a microsecond of delay stands for" },
	{ "g", SHORTQ_UNIT_PPM, FX_PPM / 2, 0, 999000, NULL, "the weight of history in the delay" },
	{ "omega", SHORTQ_UNIT_NUMBER, 12000, 1, 1000000, NULL,
	  "the weight of a high-volume flow, and what a weight of 1 means" },
	{ "omega_urgent", SHORTQ_UNIT_NUMBER, 24000, 1, 1000000, NULL,
	  "the weight of an urgent flow" },
	{ "urgent_bytes", SHORTQ_UNIT_BYTES, 30000, 0, 1ULL << 40, NULL,
	  "a message is urgent until it has sent this much" },
	{ "rate_unit", SHORTQ_UNIT_BPS, 10000000, 10000, 100000000000, NULL,
	  "the rate that counts as 1; weights act on rates well above it" },
	{ "max_rate", SHORTQ_UNIT_BPS, 0, 0, 10000000000000, NULL,
	  "a cap on each flow; 0 is none" },
	{ "sender_backlog", SHORTQ_UNIT_CHOICE, 0, 0, 1, "off|on",
	  "add the flow's bytes in this host's queues to the price" },
	{ "gate", SHORTQ_UNIT_CHOICE, 0, 0, 1, "bounded|literal",
	  "move the window in proportion, or double or halve it on each ACK" },
	{ "dip_period", SHORTQ_UNIT_NUMBER, 64, 0, 1000000, NULL,
	  "one part of time in this many measures the base RTT; 0 is none" },
	{ "tolerance", SHORTQ_UNIT_NS, 10000, 0, 1000000000, NULL,
	  "delay that is put down to jitter and to ACKs' own waits, and has no price" },
	{ "knee", SHORTQ_UNIT_NS, 20000, 0, 1000000000, NULL,
	  "the delay from which the price grows with its square; 0 keeps it in proportion" },
	{ "max_noise", SHORTQ_UNIT_NS, 128000, 0, 10000000, NULL,
	  "the most delay that is put down to hosts that batch interrupts; 0 learns none" },
};

static const struct shortq_counter rtcp_counters[] = {
	{ "flows", "connections started" },
	{ "dips", "dips to measure the base RTT" },
};
#endif

#endif
