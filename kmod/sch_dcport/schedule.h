/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A port's queues. The first strict one sends next, or else a weighted one, or else the Scouts'.
 *
 * Weights follow start-time fair queueing (Goyal, Vin and Cheng, SIGCOMM 1996). A queue's turn
 * advances by the bytes that it sends over its weight, and the queue with the least turn is
 * next. Unlike a round robin, that interleaves single frames whatever the weights.
 */
#ifndef DCPORT_SCHEDULE_H
#define DCPORT_SCHEDULE_H

#include "dcport.h"

/* The cost of a byte at a weight of 1. Rounding is then under 0.1% at any weight. */
#define DCPORT_TURN_UNIT	BIT(20)

static inline u32 dcport_frame_bytes(const struct sk_buff *skb)
{
	return max_t(u32, qdisc_pkt_len(skb), ETH_ZLEN);
}

static inline u32 dcport_data_backlog(const struct dcport *port)
{
	return port->stats.band[DCPORT_DATA].backlog_bytes;
}

static inline struct dcport_band_stats *dcport_band_of(struct dcport *port, unsigned int index)
{
	return &port->stats.band[index == DCPORT_SCOUTS ? DCPORT_LOW : DCPORT_DATA];
}

/* @sign is 1 for a packet that joins the queue, and -1 for one that leaves it. */
static __always_inline void dcport_account(struct dcport *port, unsigned int index,
					   const struct sk_buff *skb, int sign)
{
	int bytes = sign * (int)dcport_frame_bytes(skb);

	port->queue[index].backlog_bytes += bytes;
	dcport_band_of(port, index)->backlog_bytes += bytes;
	if (index == DCPORT_SCOUTS)
		return;
	port->waiting += sign;
	if (port->config.pool_bytes)
		atomic_add(bytes, &port->shared->pool_used_bytes);
}

/* Some queue must be busy. */
static inline unsigned int dcport_next_queue(const struct dcport *port)
{
	unsigned long rest = port->busy & port->weighted;
	unsigned int next;

	if (port->busy & port->strict)
		return __ffs(port->busy & port->strict);
	if (!rest)
		return DCPORT_SCOUTS;
	for (next = __ffs(rest); (rest &= rest - 1);) {
		if ((s64)(port->queue[__ffs(rest)].turn - port->queue[next].turn) < 0)
			next = __ffs(rest);
	}
	return next;
}

static inline void dcport_push(struct dcport *port, unsigned int index, struct sk_buff *skb)
{
	struct dcport_queue *queue = &port->queue[index];

	skb->next = NULL;
	if (queue->head) {
		queue->tail->next = skb;
	} else {
		queue->head = skb;
		port->busy |= BIT(index);
		/* An idle queue saves no credit. It is at most one packet ahead, or else stale. */
		if (port->weighted & BIT(index) &&
		    queue->turn - port->turn > (u64)U32_MAX * queue->byte_cost)
			queue->turn = port->turn;
	}
	queue->tail = skb;
}

static inline struct sk_buff *dcport_pop(struct dcport *port, unsigned int index)
{
	struct dcport_queue *queue = &port->queue[index];
	struct sk_buff *skb = queue->head;

	queue->head = skb->next;
	skb->next = NULL;
	if (!queue->head)
		port->busy &= ~BIT(index);
	return skb;
}

static inline void dcport_charge(struct dcport *port, unsigned int index, u64 wire_bytes)
{
	struct dcport_queue *queue = &port->queue[index];

	if (port->weighted & BIT(index)) {
		port->turn = queue->turn;
		queue->turn += wire_bytes * queue->byte_cost;
	}
}

#endif
