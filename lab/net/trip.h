/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What NICs and switches measure on a frame's way. It holds only types, so the unit tests take it
 * too.
 */
#ifndef LAB_TRIP_H
#define LAB_TRIP_H

#include <linux/types.h>

/* Ports beyond this many on a path write no telemetry. */
#define LAB_MAX_HOPS	8

/* A port, at the moment when it had sent the frame. */
struct lab_hop {
	__u64 time_ns;
	__u64 sent_bytes;	/* since the port began, with Ethernet's preamble and gap */
	__u32 queue_bytes;
	__u32 rate_mbps;
};

/* From the sender's NIC to the receiver's or, once it is echoed, there and back. */
struct lab_trip {
	__u32 took_ns;		/* between the NICs; no time in a host is part of it */
	__u32 unloaded_ns;	/* what it would have taken with empty queues */
	__u32 hops, switches;	/* the hops may include the sender's own port */
	struct lab_hop hop[LAB_MAX_HOPS];
};

#endif
