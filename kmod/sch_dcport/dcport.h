/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_H
#define DCPORT_H

#include <net/pkt_sched.h>

#include <shortq/compat.h>
#include <uapi/dcport.h>

/* Fractional bits of a nanosecond: a full frame at 100 Gb/s lasts 123.04 ns. */
#define DCPORT_TIME_SHIFT	24

struct dcport_config {
	u64 low_dscps;
	u64 rate_bps;
	u64 byte_time;		/* ns << DCPORT_TIME_SHIFT, from rate_bps */
	u32 limit_bytes[DCPORT_BANDS];
	u32 ecn_bytes;
	u32 delay_ns;
	u32 pool_bytes;
};

/* Everything is under the qdisc's lock. */
struct dcport {
	struct qdisc_skb_head band[DCPORT_BANDS];
	struct qdisc_skb_head wire;	/* sent, and not yet at the far end */
	u64 free_at_ns;			/* when the last packet sent has left */
	u32 free_at_fraction;
	struct dcport_config config;
	atomic_t *pool_used_bytes;	/* by all of the namespace's pooled ports */
	struct dcport_stats stats;
	struct qdisc_watchdog watchdog;
	u32 histogram[DCPORT_BINS];
};

int dcport_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *dcport_dequeue(struct Qdisc *sch);
void dcport_reset(struct Qdisc *sch);
void dcport_advance(struct dcport *port, u64 now_ns);
void dcport_configure(struct dcport *port, const struct dcport_config *config);

#endif
