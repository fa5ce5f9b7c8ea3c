// SPDX-License-Identifier: GPL-2.0
/*
 * The ports' part in feedback. The qdisc knows nothing of it: the lab looks at a port
 * whenever its transmitter falls free, and stamps what has newly gone onto the wire.
 */
#include <sch_dcport/dcport.h>
#include "feedback.h"
#include "stamp.h"
#include "tag.h"

/*
 * A NIC that runs HPCC takes its flows in turn, as the qdisc of a host with rings does. An ideal
 * host's port is a plain queue, so it counts as the first hop, though its record takes no bytes.
 */
static bool adds_hop(const struct lab_port *port, const struct lab_tag *tag)
{
	bool has_rings = port->node->sent;

	return tag->collects && !has_rings && tag->own.hops < LAB_MAX_HOPS;
}

u32 lab_stamp_reserve(const struct lab_port *port, struct sk_buff *frame)
{
	struct lab_tag *tag = lab_tag(frame);

	if (!tag)
		return frame->len;
	if (adds_hop(port, tag) && !port->on_host) {
		tag->own.switches++;
		tag->wire_bytes += LAB_HOP_BYTES;
	}
	return frame->len + tag->wire_bytes;
}

static void stamp(struct lab_port *port, struct sk_buff *frame)
{
	const struct dcport *dcport = qdisc_priv(port->qdisc);
	u32 bytes = qdisc_pkt_len(frame) + DCPORT_WIRE_OVERHEAD;
	struct lab_tag *tag = lab_tag(frame);

	port->sent_bytes += bytes;
	if (!tag)
		return;
	tag->own.unloaded_ns += dcport->config.delay_ns;
	if (port->on_host)
		tag->sent_ns = dcport->free_at_ns;
	else
		tag->own.unloaded_ns += bytes * dcport->config.byte_time >> DCPORT_TIME_SHIFT;
	if (adds_hop(port, tag)) {
		tag->own.hop[tag->own.hops++] = (struct lab_hop) {
			.time_ns = dcport->free_at_ns,
			.sent_bytes = port->sent_bytes,
			.queue_bytes = dcport->stats.band[DCPORT_DATA].backlog_bytes,
			.rate_mbps = lab_port_rate_mbps(port),
		};
	}
}

void lab_stamp_sent(struct lab_port *port)
{
	const struct dcport *dcport = qdisc_priv(port->qdisc);
	struct sk_buff *frame = port->last_stamped ? port->last_stamped->next : dcport->wire.head;

	for (; frame; frame = frame->next) {
		stamp(port, frame);
		port->last_stamped = frame;
	}
}

void lab_stamp_taken(struct lab_port *port, struct sk_buff *frame)
{
	/* A late event may find a frame sent and arrived at once. */
	if (!port->last_stamped)
		stamp(port, frame);
	else if (port->last_stamped == frame)
		port->last_stamped = NULL;
}
