// SPDX-License-Identifier: GPL-2.0
/*
 * The packet path of a datacenter switch port:
 *
 *	enqueue -> data band --+-> transmitter (rate) -> wire (delay) -> dequeue
 *	        -> low band  --+
 *
 * The transmitter has no timer. Whoever next looks at the port first replays
 * what it would have sent since the last look, which gives the same result.
 * So a packet costs one timer, for its arrival at the far end of the wire.
 *
 * A device that is paused, or slower than the rate, leaves packets on the wire. The
 * transmitter then waits, so the queue forms in the bands, which limit and mark it.
 */
#include <net/inet_ecn.h>

#include "classify.h"
#include "hscc.h"
#include "queue.h"

struct dcport_cb {
	u64 time_ns;	/* in a band: when it came; on the wire: when it arrives */
};

static struct dcport_cb *dcport_cb(struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct dcport_cb));
	return (struct dcport_cb *)qdisc_skb_cb(skb)->data;
}

static u32 segments(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? max_t(u32, skb_shinfo(skb)->gso_segs, 1) : 1;
}

static u32 frame_bytes(const struct sk_buff *skb)
{
	return max_t(u32, qdisc_pkt_len(skb), ETH_ZLEN);
}

static bool carries_data(const struct sk_buff *skb)
{
	return qdisc_pkt_len(skb) > DCPORT_ACK_BYTES;
}

static void add_backlog(struct dcport *port, enum dcport_band band, int bytes)
{
	port->stats.band[band].backlog_bytes += bytes;
	if (band == DCPORT_DATA && port->config.pool_bytes)
		atomic_add(bytes, &port->shared->pool_used_bytes);
}

static enum dcport_band next_band(const struct dcport *port)
{
	return port->band[DCPORT_DATA].head ? DCPORT_DATA : DCPORT_LOW;
}

static bool has_backlog(const struct dcport *port)
{
	return port->band[DCPORT_DATA].head || port->band[DCPORT_LOW].head;
}

/* Takes the next packet off its band, as of @now_ns. There must be one. */
static struct sk_buff *serve(struct dcport *port, u64 now_ns)
{
	enum dcport_band band = next_band(port);
	struct sk_buff *skb = __qdisc_dequeue_head(&port->band[band]);
	u32 count = segments(skb);

	add_backlog(port, band, -frame_bytes(skb));
	if (port->config.hscc)
		dcport_hscc_follow(port, now_ns);
	port->stats.band[band].packets += count;
	port->stats.band[band].bytes += frame_bytes(skb);
	if (band == DCPORT_DATA && carries_data(skb) && now_ns >= dcport_cb(skb)->time_ns) {
		port->stats.waited_ns += (now_ns - dcport_cb(skb)->time_ns) * count;
		port->stats.departures += count;
	}
	return skb;
}

static bool emulates_link(const struct dcport *port)
{
	return port->config.rate_bps || port->config.delay_ns;
}

static bool may_send(struct dcport *port, u64 now_ns)
{
	if (!has_backlog(port) || port->free_at_ns > now_ns || !emulates_link(port))
		return false;
	/* After a wait, the next packet may have come later than the transmitter fell free. */
	port->free_at_ns = max(port->free_at_ns,
			       dcport_cb(port->band[next_band(port)].head)->time_ns);
	return port->free_at_ns <= now_ns && (!port->wire.head ||
		port->free_at_ns <= dcport_cb(port->wire.head)->time_ns + port->config.patience_ns);
}

void dcport_advance(struct dcport *port, u64 now_ns)
{
	while (may_send(port, now_ns)) {
		struct sk_buff *skb = serve(port, port->free_at_ns);
		u64 wire_bytes = frame_bytes(skb) + DCPORT_WIRE_OVERHEAD * segments(skb);
		u64 time = wire_bytes * port->config.byte_time + port->free_at_fraction;

		port->free_at_ns += time >> DCPORT_TIME_SHIFT;
		port->free_at_fraction = time & (BIT(DCPORT_TIME_SHIFT) - 1);
		dcport_cb(skb)->time_ns = port->free_at_ns + port->config.delay_ns;
		/* TCP Small Queues counts a host's queue, but not the wire. */
		skb_orphan(skb);
		__qdisc_enqueue_tail(skb, &port->wire);
	}
	if (!has_backlog(port) && port->free_at_ns < now_ns) {
		port->free_at_ns = now_ns;
		port->free_at_fraction = 0;
	}
}

static void sample_queue(struct dcport *port, u32 count)
{
	u32 found = port->stats.band[DCPORT_DATA].backlog_bytes;

	port->stats.arrivals += count;
	port->stats.found_bytes += (u64)found * count;
	port->stats.found_max_bytes = max_t(u64, port->stats.found_max_bytes, found);
	port->histogram[dcport_bin((found + DCPORT_FRAME_BYTES / 2) / DCPORT_FRAME_BYTES)] += count;
}

/* In a shared buffer a port may hold as much as is left free (Choudhury and Hahne). */
static bool has_room(const struct dcport *port, enum dcport_band band, u32 bytes)
{
	s64 wanted = port->stats.band[band].backlog_bytes + bytes;

	if (wanted > port->config.limit_bytes[band])
		return false;
	return band != DCPORT_DATA || !port->config.pool_bytes ||
	       wanted <= (s64)port->config.pool_bytes - atomic_read(&port->shared->pool_used_bytes);
}

static int admit(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free, u64 now_ns)
{
	struct dcport *port = qdisc_priv(sch);
	enum dcport_band band = dcport_classify(port, skb);

	if (band == DCPORT_DATA && carries_data(skb))
		sample_queue(port, segments(skb));
	if (port->config.hscc && band == DCPORT_DATA)
		dcport_hscc_observe(port, skb, now_ns);
	if (!has_room(port, band, frame_bytes(skb))) {
		port->stats.band[band].drops += segments(skb);
		return qdisc_drop(skb, sch, to_free);
	}
	if (band == DCPORT_DATA && port->stats.band[band].backlog_bytes > port->config.ecn_bytes &&
	    INET_ECN_set_ce(skb))
		port->stats.marks += segments(skb);

	dcport_cb(skb)->time_ns = now_ns;
	add_backlog(port, band, frame_bytes(skb));
	if (port->config.hscc)
		dcport_hscc_follow(port, now_ns);
	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	__qdisc_enqueue_tail(skb, &port->band[band]);
	dcport_advance(port, now_ns);
	return NET_XMIT_SUCCESS;
}

/*
 * An emulated link carries frames, as a NIC would have made of a GSO packet. So does a small
 * buffer.
 */
static int admit_segments(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free,
			  u64 now_ns)
{
	struct sk_buff *frames, *frame, *next;
	int count = 0, bytes = 0;

	frames = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(frames))
		return qdisc_drop(skb, sch, to_free);

	skb_list_walk_safe(frames, frame, next) {
		u32 length = frame->len;

		skb_mark_not_on_list(frame);
		shortq_measure_frame(frame);
		if (admit(frame, sch, to_free, now_ns) == NET_XMIT_SUCCESS) {
			count++;
			bytes += length;
		}
	}
	/* On success our parents count the one packet that they gave us. */
	if (count)
		qdisc_tree_reduce_backlog(sch, 1 - count, qdisc_pkt_len(skb) - bytes);
	__qdisc_drop(skb, to_free);
	return count ? NET_XMIT_SUCCESS : NET_XMIT_DROP;
}

int dcport_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct dcport *port = qdisc_priv(sch);
	u64 now_ns = ktime_get_ns();

	/* Over veth a forwarded packet still has its socket, which a switch must not hold back. */
	if (skb->skb_iif)
		skb_orphan(skb);
	dcport_advance(port, now_ns);
	if (skb_is_gso(skb) &&
	    (port->config.rate_bps || frame_bytes(skb) > port->config.limit_bytes[DCPORT_DATA]))
		return admit_segments(skb, sch, to_free, now_ns);
	return admit(skb, sch, to_free, now_ns);
}

/* A waiting socket or a shared buffer must learn at once that a packet has left. */
u64 dcport_next_event_ns(struct dcport *port)
{
	const struct sk_buff *waiting = port->band[next_band(port)].head;
	u64 arrival_ns;

	if (!port->wire.head)
		return U64_MAX;
	arrival_ns = dcport_cb(port->wire.head)->time_ns;
	if (waiting && (port->config.pool_bytes || waiting->sk) && emulates_link(port))
		return min(arrival_ns, port->free_at_ns);
	return arrival_ns;
}
EXPORT_SYMBOL_GPL(dcport_next_event_ns);

struct sk_buff *dcport_take(struct Qdisc *sch, u64 now_ns)
{
	struct dcport *port = qdisc_priv(sch);
	struct sk_buff *skb;

	dcport_advance(port, now_ns);
	if (port->wire.head) {
		if (dcport_cb(port->wire.head)->time_ns > now_ns)
			return NULL;
		skb = __qdisc_dequeue_head(&port->wire);
	} else if (has_backlog(port)) {
		skb = serve(port, now_ns);
	} else {
		return NULL;
	}
	sch->q.qlen--;
	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_bstats_update(sch, skb);
	return skb;
}
EXPORT_SYMBOL_GPL(dcport_take);

struct sk_buff *dcport_dequeue(struct Qdisc *sch)
{
	struct dcport *port = qdisc_priv(sch);
	struct sk_buff *skb;

	if (!sch->q.qlen)
		return NULL;
	skb = dcport_take(sch, ktime_get_ns());
	if (!skb && port->wire.head)
		qdisc_watchdog_schedule_ns(&port->watchdog, dcport_next_event_ns(port));
	return skb;
}

void dcport_configure(struct dcport *port, const struct dcport_config *config)
{
	int backlog_bytes;
	u64 now_ns = ktime_get_ns();

	dcport_advance(port, now_ns);
	port->free_at_ns = max(port->free_at_ns, now_ns);

	/* What is queued moves into or out of the shared buffer. */
	backlog_bytes = port->stats.band[DCPORT_DATA].backlog_bytes;
	add_backlog(port, DCPORT_DATA, -backlog_bytes);
	if (!port->config.hscc)
		port->hscc.since_ns = now_ns;
	port->config = *config;
	add_backlog(port, DCPORT_DATA, backlog_bytes);
	dcport_hscc_configure(port);
	if (config->hscc)
		dcport_hscc_follow(port, now_ns);
}

void dcport_reset(struct Qdisc *sch)
{
	struct dcport *port = qdisc_priv(sch);
	enum dcport_band band;

	for (band = 0; band < DCPORT_BANDS; band++) {
		__qdisc_reset_queue(&port->band[band]);
		add_backlog(port, band, -port->stats.band[band].backlog_bytes);
	}
	__qdisc_reset_queue(&port->wire);
	port->free_at_ns = 0;
	WRITE_ONCE(port->hscc.clamping, false);
	WRITE_ONCE(port->hscc.queue_bytes, 0);
	qdisc_watchdog_cancel(&port->watchdog);
}
