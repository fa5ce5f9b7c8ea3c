/* SPDX-License-Identifier: GPL-2.0 */
/* A port's settings and state. */
#ifndef DCPORT_H
#define DCPORT_H

#include <linux/netfilter.h>
#include <net/pkt_sched.h>

#include <shortq/compat.h>
#include <shortq/hscc.h>
#include <shortq/hscc_share.h>
#include <uapi/dcport.h>

/* Fractional bits of a nanosecond: a full frame at 100 Gb/s lasts 123.04 ns. */
#define DCPORT_TIME_SHIFT	24

struct dcport_config {
	u64 low_dscps;
	u64 rate_bps;
	u64 byte_time;		/* ns << DCPORT_TIME_SHIFT, from rate_bps */
	/* how long the transmitter runs ahead of a device that takes nothing */
	u64 patience_ns;
	u32 limit_bytes[DCPORT_BANDS];
	u32 ecn_bytes;
	u32 delay_ns;
	u32 pool_bytes;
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

/* The ingress hook runs without the qdisc's lock: it only reads @clamping and @queue_bytes. */
struct dcport_hscc_state {
	struct dcport_hscc_stats stats;
	u64 since_ns;
	struct nf_hook_ops hook;
	struct hscc_scales __rcu *scales;
	struct list_head watched;	/* under RTNL; see link.c */
	u32 link_mbps;			/* the device's speed; 0 if it is unknown */
	bool link_changed;		/* under RTNL */
	bool clamping;
	u32 queue_bytes;
	atomic64_t seen, rewritten, passed_over;
	spinlock_t lock;	/* for what follows; it nests inside the qdisc's */
	struct dcport_flows *flows;
	struct hscc_share share;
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

#endif
