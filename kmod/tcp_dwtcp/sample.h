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
	__u32 spacing;		/* packets for each Scout */
	__u32 bursts;		/* in a window */
};

/* One ACK, and what Scouts have shown since the one before. */
struct dwtcp_sample {
	__u32 now_ns;		/* wraps */
	__u32 acked, mss;
	__u32 limited;		/* by the window */
	__u32 starving;		/* see watch.h */
	__u32 latest_ns;	/* the RTT of this ACK's data */
	__u32 rtt_ns;		/* the same, lightly smoothed */
	__u32 least_ns;		/* the least that TCP has seen */
	__u32 base_ns;		/* tau */
	__u32 packet_ns;	/* L / C */
	__u32 waited_ns;	/* by the last Scout that was answered */
	__u32 waiting_ns;	/* so far, by the oldest that is not */
	__u32 overtaken_ns;	/* how long before this ACK's data that Scout left */
	__u32 answer_age_ns;	/* since the last answer */
	__u32 gap_ns;		/* between the last two answers */
	__u32 answers, losses, control_answers;
	__u32 flows;		/* that share the Scouts */
};

struct dwtcp_law {
	__u64 window;
	__u32 ssthresh;		/* whole packets; the tuned law has only 0 and no limit */
	/* The paper's laws. */
	__u32 decreased_ns;
	__u16 alpha;
	/* The tuned law. */
	__u16 sent;		/* packets of this message; it saturates */
	__u32 floor_ns;		/* the data's RTT while the path has room */
	__u64 ceiling;		/* the window before it yielded to a queue */
	__u32 allowance;	/* packets that a new message may keep queued */
	__u32 restart;		/* the most that the next message begins with */
	__u32 began_ns;		/* when this message's first ACK came; wraps */
	__u16 pressure;		/* rounds for which a queue has stood, in 256ths */
	__u8 prompt;		/* answers in a row that were not late */
	__u8 calibrated:1, late:1, pressed:1;
};

#endif
