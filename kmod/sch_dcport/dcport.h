/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_H
#define DCPORT_H

#include <linux/netfilter.h>
#include <net/pkt_sched.h>

#include <shortq/compat.h>
#include <shortq/hscc.h>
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
	u32 frame_ns;		/* a full packet's time on the link; 0 if its speed is unknown */
	u32 hscc;		/* enum dcport_hscc */
	u32 hscc_on_bytes, hscc_off_bytes;
	u32 hscc_clamp, hscc_fanout;
};

/* What a namespace's ports share. */
struct dcport_net {
	atomic_t pool_used_bytes;
	unsigned int learners;		/* under RTNL, like @scales */
	struct hscc_scales *scales;
};

/* The ingress hook runs without the qdisc's lock: it reads @clamping, and owns what follows. */
struct dcport_hscc_state {
	struct dcport_hscc_stats stats;
	u64 since_ns;
	struct nf_hook_ops hook;
	struct hscc_scales __rcu *scales;
	bool clamping;
	u64 replies_due_ns, hold_until_ns;
	atomic64_t seen, rewritten, passed_over;
};

/* Everything is under the qdisc's lock. */
struct dcport {
	struct qdisc_skb_head band[DCPORT_BANDS];
	struct qdisc_skb_head wire;	/* sent, and not yet at the far end */
	u64 free_at_ns;			/* when the last packet sent has left */
	u32 free_at_fraction;
	struct dcport_config config;
	struct dcport_net *shared;
	struct dcport_stats stats;
	struct qdisc_watchdog watchdog;
	struct dcport_hscc_state hscc;
	u32 histogram[DCPORT_BINS];
};

/* queue.c */
int dcport_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *dcport_dequeue(struct Qdisc *sch);
/* The two halves of dcport_dequeue(), for a caller that keeps the time itself, as the lab does. */
struct sk_buff *dcport_take(struct Qdisc *sch, u64 now_ns);
u64 dcport_next_event_ns(struct dcport *port);
void dcport_reset(struct Qdisc *sch);
void dcport_advance(struct dcport *port, u64 now_ns);
void dcport_configure(struct dcport *port, const struct dcport_config *config);

/* hscc.c */
int dcport_hscc_set_mode(struct Qdisc *sch, enum dcport_hscc mode);
void dcport_hscc_follow(struct dcport *port, u64 now_ns);
void dcport_hscc_account(struct dcport_hscc_state *hscc, u64 now_ns);
void dcport_hscc_observe(struct dcport *port, const struct sk_buff *skb);

#endif
