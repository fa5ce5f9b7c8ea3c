// SPDX-License-Identifier: GPL-2.0
/*
 * The ports' part in feedback. The qdisc knows nothing of it: the lab looks at a port
 * whenever its transmitter falls free, and stamps what has newly gone onto the wire.
 */
#include "feedback.h"
#include "stamp.h"
#include "tag.h"

/*
 * A NIC that runs HPCC takes its flows in turn, as the qdisc of a host with rings does. A bare
 * host's port is a plain queue, so it counts as the first hop, though its record takes no bytes.
 */
static bool adds_hop(const struct lab_stamper *stamper, const struct lab_tag *tag)
{
	return tag->collects && !stamper->has_rings && tag->own.hops < LAB_MAX_HOPS;
}

u32 lab_stamp_reserve(const struct lab_stamper *stamper, struct sk_buff *frame)
{
	struct lab_tag *tag = lab_tag(frame);

	if (!tag)
		return frame->len;
	if (adds_hop(stamper, tag) && !stamper->on_host) {
		tag->own.switches++;
		tag->wire_bytes += LAB_HOP_BYTES;
	}
	return frame->len + tag->wire_bytes;
}

static void stamp(struct lab_stamper *stamper, const struct dcport *dcport, struct sk_buff *frame)
{
	u32 bytes = qdisc_pkt_len(frame) + DCPORT_WIRE_OVERHEAD;
	struct lab_tag *tag = lab_tag(frame);

	stamper->sent_bytes += bytes;
	if (!tag)
		return;
	tag->own.unloaded_ns += dcport->config.delay_ns;
	if (stamper->on_host)
		tag->sent_ns = dcport->free_at_ns;
	else
		tag->own.unloaded_ns += bytes * dcport->config.byte_time >> DCPORT_TIME_SHIFT;
	if (adds_hop(stamper, tag)) {
		tag->own.hop[tag->own.hops++] = (struct lab_hop) {
			.time_ns = dcport->free_at_ns,
			.sent_bytes = stamper->sent_bytes,
			.queue_bytes = dcport->stats.band[DCPORT_DATA].backlog_bytes,
			.rate_mbps = lab_rate_mbps(dcport),
		};
	}
}

void lab_stamp_sent(struct lab_stamper *stamper, const struct dcport *dcport)
{
	struct sk_buff *frame = stamper->last ? stamper->last->next : dcport->wire.head;

	for (; frame; frame = frame->next) {
		stamp(stamper, dcport, frame);
		stamper->last = frame;
	}
}

void lab_stamp_taken(struct lab_stamper *stamper, const struct dcport *dcport,
		     struct sk_buff *frame)
{
	/* A late event may find a frame sent and arrived at once. */
	if (!stamper->last)
		stamp(stamper, dcport, frame);
	else if (stamper->last == frame)
		stamper->last = NULL;
}
