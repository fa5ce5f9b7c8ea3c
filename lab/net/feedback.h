/* SPDX-License-Identifier: GPL-2.0 */
/* NIC timestamps and in-band telemetry, for the algorithms that need them. */
#ifndef LAB_FEEDBACK_H
#define LAB_FEEDBACK_H

#include <net/sock.h>

#include "trip.h"

/* What a NIC knows of one connection's sending side. */
struct lab_feedback {
	bool is_new;			/* the NIC sets it, and the algorithm clears it */
	bool wants_ack;			/* the algorithm asks for an ACK of each segment */
	bool peer_wants_ack;
	/* What an operator would know of the network, and would set the algorithm by. */
	u32 line_mbps;
	u32 longest_rtt_ns;		/* with empty queues, and with the hosts' delays */
	struct lab_trip latest;		/* the last round trip */
	struct lab_trip earlier;	/* for the algorithm's own use */
};

/* NULL without memory. An algorithm calls lab_nic_open_feedback(). */
struct lab_feedback *lab_feedback_open(struct sock *sk, bool telemetry);
void lab_feedback_close(struct lab_feedback *feedback);
/* The open connections to this one's receiver, itself included. */
u32 lab_feedback_fan_in(const struct lab_feedback *feedback);

/* Whether any connection has asked for feedback. Until one has, no frame is tagged. */
extern bool lab_tags_in_use;

/* A NIC sends a frame. Without memory it frees the frame, and returns NULL. */
struct sk_buff *lab_tag_attach(struct sk_buff *frame);
/* A NIC receives one. */
void lab_tag_deliver(const struct sk_buff *frame, u64 now_ns);

#endif
