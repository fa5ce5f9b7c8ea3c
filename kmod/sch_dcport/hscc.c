// SPDX-License-Identifier: GPL-2.0
/*
 * HSCC: while a port's queue is high, the ACKs that come in through that port
 * have their windows clamped.
 *
 * The paper's hysteresis acts an RTT after the queue grows, and by then the
 * replies of an incast have all been sent. So the port also clamps on seeing the
 * cause: small requests that come in faster than it could send one full packet
 * for each. A sender takes a smaller window only from a segment that acknowledges
 * something, so the last ACKs of one incast must be clamped for the requests of the
 * next to have effect. Hence this clamp holds until the queue has emptied and those
 * ACKs have passed. None of this needs state for a flow.
 */
#include <linux/netfilter.h>

#include "dcport.h"

/* A request has some payload, but no more than this. */
#define REQUEST_BYTES	512
/* How long the hold outlasts the queue, in full packets: more than a datacenter path holds. */
#define HOLD_PACKETS	128
#define HOLDING		U64_MAX
/* IPv4 and TCP, without options. */
#define HEADER_BYTES	40

void dcport_hscc_account(struct dcport_hscc_state *hscc, u64 now_ns)
{
	u64 elapsed_ns = fx_excess(now_ns, hscc->since_ns);

	*(hscc->clamping ? &hscc->stats.clamped_ns : &hscc->stats.open_ns) += elapsed_ns;
	hscc->since_ns += elapsed_ns;
}

void dcport_hscc_follow(struct dcport *port, u64 now_ns)
{
	const struct dcport_config *config = &port->config;
	u32 on = config->hscc_on_bytes ?: config->limit_bytes[DCPORT_DATA] / 2;
	struct dcport_hscc_state *hscc = &port->hscc;
	bool clamping = hscc_hysteresis(hscc->clamping, port->stats.band[DCPORT_DATA].backlog_bytes,
					on, config->hscc_off_bytes ?: on / 2);

	if (READ_ONCE(hscc->hold_until_ns) == HOLDING && !port->stats.band[DCPORT_DATA].backlog_bytes &&
	    now_ns > READ_ONCE(hscc->replies_due_ns))
		WRITE_ONCE(hscc->hold_until_ns, now_ns + (u64)HOLD_PACKETS * config->frame_ns);
	if (clamping == hscc->clamping)
		return;
	dcport_hscc_account(hscc, now_ns);
	hscc->stats.episodes += clamping;
	WRITE_ONCE(hscc->clamping, clamping);
}

/* The half of a handshake that goes out through the port. */
void dcport_hscc_observe(struct dcport *port, const struct sk_buff *skb)
{
	struct hscc_scales *scales = rcu_dereference_bh(port->hscc.scales);
	struct hscc_segment segment;

	if (scales && hscc_find_segment(skb, &segment))
		hscc_scales_track(scales, skb, &segment);
}

/* CPUs may race on the time, which then counts a request less. */
static bool fans_out(struct dcport *port, const struct sk_buff *skb,
		     const struct hscc_segment *segment)
{
	u32 payload = skb->len - segment->offset - segment->tcp.doff * 4;
	u64 fanout = READ_ONCE(port->config.hscc_fanout);
	u64 frame_ns = READ_ONCE(port->config.frame_ns);
	u64 now_ns, owed_ns;

	if (!fanout || !frame_ns)
		return false;
	now_ns = ktime_get_ns();
	owed_ns = fx_excess(READ_ONCE(port->hscc.replies_due_ns), now_ns);
	/* A bare ACK may be padded up to Ethernet's shortest frame. */
	if (payload && payload <= REQUEST_BYTES && skb->len > ETH_ZLEN - ETH_HLEN) {
		owed_ns = min(owed_ns + frame_ns, (fanout + HOLD_PACKETS) * frame_ns);
		WRITE_ONCE(port->hscc.replies_due_ns, now_ns + owed_ns);
		if (owed_ns > fanout * frame_ns)
			WRITE_ONCE(port->hscc.hold_until_ns, HOLDING);
	}
	return now_ns < READ_ONCE(port->hscc.hold_until_ns);
}

static unsigned int on_ingress(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct dcport *port = priv;
	struct hscc_scales *scales = rcu_dereference(port->hscc.scales);
	struct hscc_segment segment;
	u32 scale, clamp_bytes;
	u16 window;

	if (!hscc_find_segment(skb, &segment))
		return NF_ACCEPT;
	scale = scales ? hscc_scales_track(scales, skb, &segment).scale : HSCC_NO_SCALE;
	if (!hscc_is_plain_ack(&segment.tcp))
		return NF_ACCEPT;
	atomic64_inc(&port->hscc.seen);
	if (!fans_out(port, skb, &segment) && !READ_ONCE(port->hscc.clamping))
		return NF_ACCEPT;

	if (scale == HSCC_NO_SCALE)
		scale = hscc_stamped_scale(ntohs(segment.tcp.urg_ptr));
	if (scale == HSCC_NO_SCALE) {
		atomic64_inc(&port->hscc.passed_over);
		return NF_ACCEPT;
	}
	clamp_bytes = READ_ONCE(port->config.hscc_clamp) * (READ_ONCE(skb->dev->mtu) - HEADER_BYTES);
	window = hscc_clamp(ntohs(segment.tcp.window), scale, clamp_bytes);
	if (window != ntohs(segment.tcp.window) &&
	    hscc_rewrite(skb, segment.offset, offsetof(struct tcphdr, window), htons(window)))
		atomic64_inc(&port->hscc.rewritten);
	return NF_ACCEPT;
}

/* A namespace's ports share one table, as a handshake may cross any two of them. */
static int set_learning(struct dcport *port, bool on)
{
	struct dcport_net *shared = port->shared;

	if (on == !!rtnl_dereference(port->hscc.scales))
		return 0;
	if (on && !shared->learners)
		shared->scales = hscc_scales_create();
	if (on && !shared->scales)
		return -ENOMEM;
	rcu_assign_pointer(port->hscc.scales, on ? shared->scales : NULL);
	shared->learners += on ? 1 : -1;
	if (!shared->learners)
		hscc_scales_destroy(shared->scales);
	return 0;
}

/* A qdisc is freed after a grace period, so the hook never outlives its port. */
static int set_hook(struct Qdisc *sch, bool on)
{
	struct dcport *port = qdisc_priv(sch);
	struct nf_hook_ops *ops = &port->hscc.hook;
	struct net_device *dev = qdisc_dev(sch);
	int err = 0;

	if (on == !!ops->hook)
		return 0;
	if (on) {
		*ops = (struct nf_hook_ops) {
			.hook = on_ingress, .priv = port, .dev = dev,
			.pf = NFPROTO_NETDEV, .hooknum = NF_NETDEV_INGRESS,
		};
		err = nf_register_net_hook(dev_net(dev), ops);
	} else {
		nf_unregister_net_hook(dev_net(dev), ops);
	}
	if (!on || err)
		ops->hook = NULL;
	return err;
}

int dcport_hscc_set_mode(struct Qdisc *sch, enum dcport_hscc mode)
{
	struct dcport *port = qdisc_priv(sch);
	int err = set_hook(sch, mode != DCPORT_HSCC_OFF);

	if (!err)
		err = set_learning(port, mode == DCPORT_HSCC_LEARN);
	if (err)
		set_hook(sch, port->config.hscc != DCPORT_HSCC_OFF);
	return err;
}
