/* SPDX-License-Identifier: GPL-2.0 */
/* The ports' part in feedback. The qdisc knows nothing of tags. */
#ifndef LAB_STAMP_H
#define LAB_STAMP_H

#include <sch_dcport/dcport.h>

#include "tag.h"

struct lab_stamper {
	u64 sent_bytes;
	bool on_host, has_rings;
};

static inline u32 lab_rate_mbps(const struct dcport *dcport)
{
	return DIV_ROUND_UP_ULL(dcport->config.rate_bps, 1000000);
}

/*
 * A NIC that runs HPCC takes its flows in turn, as the qdisc of a host with rings does. A bare
 * host's port is a plain queue, so it counts as the first hop, though its record takes no bytes.
 */
static inline bool lab_adds_hop(const struct lab_stamper *stamper, const struct lab_tag *tag)
{
	return tag->collects && !stamper->has_rings && tag->own.hops < LAB_MAX_HOPS;
}

/* The frame's length at the port, with its tag and with what the port will add to that. */
static inline u32 lab_stamp_reserve(const struct lab_stamper *stamper, struct sk_buff *frame)
{
	struct lab_tag *tag = lab_tag(frame);

	if (!tag)
		return frame->len;
	if (lab_adds_hop(stamper, tag) && !stamper->on_host) {
		tag->own.switches++;
		tag->wire_bytes += LAB_HOP_BYTES;
	}
	return frame->len + tag->wire_bytes;
}

/* For each frame that comes off the port's wire. It is stamped as of when it went onto it. */
static inline void lab_stamp(struct lab_stamper *stamper, const struct dcport *dcport,
			     struct sk_buff *frame)
{
	u32 bytes = qdisc_pkt_len(frame) + DCPORT_WIRE_OVERHEAD;
	const struct dcport_cb *cb = dcport_cb(frame);
	u64 left_ns = cb->time_ns - cb->flight_ns;
	struct lab_tag *tag = lab_tag(frame);

	stamper->sent_bytes += bytes;
	if (!tag)
		return;
	tag->own.unloaded_ns += dcport->config.delay_ns;
	if (stamper->on_host)
		tag->sent_ns = left_ns;
	else
		tag->own.unloaded_ns += bytes * dcport->config.byte_time >> DCPORT_TIME_SHIFT;
	if (lab_adds_hop(stamper, tag)) {
		lab_tag_hops(tag)->own[tag->own.hops++] = (struct lab_hop) {
			.time_ns = left_ns,
			.sent_bytes = stamper->sent_bytes,
			.queue_bytes = cb->behind_bytes,
			.rate_mbps = lab_rate_mbps(dcport),
		};
	}
}

#endif
