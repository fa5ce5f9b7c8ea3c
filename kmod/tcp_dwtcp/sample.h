/* SPDX-License-Identifier: GPL-2.0 */
/* What DWTCP's laws work on. Windows and shares are in fixed point. */
#ifndef DWTCP_SAMPLE_H
#define DWTCP_SAMPLE_H

#include <shortq/window_law.h>

#define DWTCP_SCOUT_BYTES	64

struct dwtcp_settings {
	__u32 k_packets;
	__u32 dynamic_alpha;
	/* The paper's laws. */
	__u32 beta;		/* per square root of a packet */
	__u32 alpha, alpha_max;
	__u32 injection;	/* Scouts per RTT */
	__u32 use_gap;
	/* The tuned law. */
	__u32 headroom, increase;
};

/* One ACK, and what Scouts have shown since the one before. */
struct dwtcp_sample {
	__u64 delivered;	/* packets per base RTT, of late */
	__u32 now_ns;		/* wraps */
	__u32 acked, mss;
	__u32 limited;		/* by the window */
	__u32 rtt_ns;		/* of the data, lightly smoothed */
	__u32 queue_ns;		/* the part of it spent in queues on the way out */
	__u32 base_ns;		/* tau */
	__u32 packet_ns;	/* L / C */
	__u32 waited_ns;	/* by the last Scout that was answered */
	__u32 waiting_ns;	/* so far, by the oldest that is not */
	__u32 gap_ns;		/* between the last two answers */
	__u32 answers, losses, control_answers;
	__u32 flows;		/* that share the Scouts */
};

struct dwtcp_law {
	__u64 window;
	__u64 ceiling;		/* a little under what the path delivered at the last loss */
	__u32 ssthresh;		/* whole packets */
	__u32 decreased_ns;
	__u32 alpha;
	__u8 prompt;		/* answers in a row that were not late */
	__u8 cuts;		/* decreases since the last answer */
};

#endif
