// SPDX-License-Identifier: GPL-2.0
/* sch_dcport: its configuration and statistics; uapi/dcport.h has the protocol. */
#include <linux/module.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include <uapi/scout.h>

#include "hscc.h"
#include "link.h"
#include "queue.h"

/* Slower links would overflow a frame's time in fixed point. */
#define MIN_RATE_BPS	8000
/* Backlogs pass through an int. */
#define MAX_BYTES	BIT(30)
/* Enough that a timer which is a little late does not hold the transmitter up. */
#define PATIENCE_BYTES	(8 * DCPORT_FRAME_BYTES)

static unsigned int dcport_net_id __read_mostly;

static const struct dcport_config default_config = {
	.low_dscps = BIT_ULL(SCOUT_DEFAULT_DSCP),
	.limit_bytes = { 250 * DCPORT_FRAME_BYTES, DCPORT_DEFAULT_LOW_BYTES },
	.ecn_bytes = DCPORT_ECN_OFF,
	.hscc_clamp = DCPORT_DEFAULT_CLAMP,
	.hscc_fanout = DCPORT_DEFAULT_FANOUT,
};

static const struct nla_policy dcport_policy[__TCA_DCPORT_COUNT] = {
	[TCA_DCPORT_LIMIT] = { .type = NLA_U32 },
	[TCA_DCPORT_LOW_LIMIT] = { .type = NLA_U32 },
	[TCA_DCPORT_LOW_DSCPS] = { .type = NLA_U64 },
	[TCA_DCPORT_ECN] = { .type = NLA_U32 },
	[TCA_DCPORT_RATE] = { .type = NLA_U64 },
	[TCA_DCPORT_DELAY] = { .type = NLA_U32 },
	[TCA_DCPORT_POOL] = { .type = NLA_U32 },
	[TCA_DCPORT_RESET_STATS] = { .type = NLA_FLAG },
	[TCA_DCPORT_HSCC] = NLA_POLICY_MAX(NLA_U32, DCPORT_HSCC_LEARN),
	[TCA_DCPORT_HSCC_ON] = { .type = NLA_U32 },
	[TCA_DCPORT_HSCC_OFF] = { .type = NLA_U32 },
	[TCA_DCPORT_HSCC_CLAMP] = NLA_POLICY_RANGE(NLA_U32, 1, 1000),
	[TCA_DCPORT_HSCC_FANOUT] = NLA_POLICY_MAX(NLA_U32, 200),
};

static void take_u32(u32 *field, const struct nlattr *attr)
{
	if (attr)
		*field = nla_get_u32(attr);
}

static void take_u64(u64 *field, const struct nlattr *attr)
{
	if (attr)
		*field = nla_get_u64(attr);
}

static int parse_config(struct dcport_config *config, struct nlattr **tb,
			struct netlink_ext_ack *extack)
{
	take_u32(&config->limit_bytes[DCPORT_DATA], tb[TCA_DCPORT_LIMIT]);
	take_u32(&config->limit_bytes[DCPORT_LOW], tb[TCA_DCPORT_LOW_LIMIT]);
	take_u64(&config->low_dscps, tb[TCA_DCPORT_LOW_DSCPS]);
	take_u32(&config->ecn_bytes, tb[TCA_DCPORT_ECN]);
	take_u64(&config->rate_bps, tb[TCA_DCPORT_RATE]);
	take_u32(&config->delay_ns, tb[TCA_DCPORT_DELAY]);
	take_u32(&config->pool_bytes, tb[TCA_DCPORT_POOL]);

	if (config->limit_bytes[DCPORT_DATA] < DCPORT_FRAME_BYTES) {
		NL_SET_ERR_MSG(extack, "the buffer must hold at least one full packet");
		return -ERANGE;
	}
	if (max3(config->limit_bytes[DCPORT_DATA], config->limit_bytes[DCPORT_LOW],
		 config->pool_bytes) > MAX_BYTES) {
		NL_SET_ERR_MSG(extack, "a buffer holds at most 1 GiB");
		return -ERANGE;
	}
	if (config->rate_bps && config->rate_bps < MIN_RATE_BPS) {
		NL_SET_ERR_MSG(extack, "the rate must be at least 8 kbit/s");
		return -ERANGE;
	}
	config->byte_time = 0;
	if (config->rate_bps)
		config->byte_time = div64_u64((8ULL * NSEC_PER_SEC) << DCPORT_TIME_SHIFT,
					      config->rate_bps);
	config->patience_ns = PATIENCE_BYTES * config->byte_time >> DCPORT_TIME_SHIFT;
	return 0;
}

static int parse_hscc(struct dcport_config *config, struct nlattr **tb,
		      struct netlink_ext_ack *extack)
{
	u32 limit = config->limit_bytes[DCPORT_DATA];

	take_u32(&config->hscc, tb[TCA_DCPORT_HSCC]);
	take_u32(&config->hscc_on_bytes, tb[TCA_DCPORT_HSCC_ON]);
	take_u32(&config->hscc_off_bytes, tb[TCA_DCPORT_HSCC_OFF]);
	take_u32(&config->hscc_clamp, tb[TCA_DCPORT_HSCC_CLAMP]);
	take_u32(&config->hscc_fanout, tb[TCA_DCPORT_HSCC_FANOUT]);

	if (config->hscc_on_bytes >= limit ||
	    config->hscc_off_bytes > (config->hscc_on_bytes ?: limit / 2)) {
		NL_SET_ERR_MSG(extack, "HSCC's thresholds must be in the order: off, on, buffer");
		return -ERANGE;
	}
	return 0;
}

static void reset_stats(struct dcport *port)
{
	struct dcport_stats fresh = {};
	enum dcport_band band;

	for (band = 0; band < DCPORT_BANDS; band++)
		fresh.band[band].backlog_bytes = port->stats.band[band].backlog_bytes;
	port->stats = fresh;
	memset(port->histogram, 0, sizeof(port->histogram));
	port->hscc.stats = (struct dcport_hscc_stats) {};
	port->hscc.since_ns = ktime_get_ns();
	atomic64_set(&port->hscc.seen, 0);
	atomic64_set(&port->hscc.rewritten, 0);
	atomic64_set(&port->hscc.passed_over, 0);
}

static int dcport_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dcport *port = qdisc_priv(sch);
	struct dcport_config config = port->config;
	struct nlattr *tb[__TCA_DCPORT_COUNT];
	int err;

	err = nla_parse(tb, __TCA_DCPORT_COUNT - 1, nla_data(opt), nla_len(opt), dcport_policy,
			extack);
	err = err ?: parse_config(&config, tb, extack) ?: parse_hscc(&config, tb, extack);
	if (err)
		return err;
	err = dcport_hscc_set_mode(sch, config.hscc);
	if (err) {
		NL_SET_ERR_MSG(extack, "HSCC needs memory, and a kernel with NETFILTER_INGRESS");
		return err;
	}
	dcport_link_watch(sch, config.hscc);

	sch_tree_lock(sch);
	dcport_configure(port, &config);
	if (tb[TCA_DCPORT_RESET_STATS])
		reset_stats(port);
	sch_tree_unlock(sch);
	return 0;
}

static int dcport_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct dcport *port = qdisc_priv(sch);

	qdisc_watchdog_init(&port->watchdog, sch);
	INIT_LIST_HEAD(&port->hscc.watched);
	spin_lock_init(&port->hscc.lock);
	port->config = default_config;
	port->shared = net_generic(dev_net(qdisc_dev(sch)), dcport_net_id);
	return opt ? dcport_change(sch, opt, extack) : 0;
}

static void dcport_destroy(struct Qdisc *sch)
{
	struct dcport *port = qdisc_priv(sch);

	qdisc_watchdog_cancel(&port->watchdog);
	dcport_hscc_set_mode(sch, DCPORT_HSCC_OFF);
	dcport_link_watch(sch, false);
}

static int put_config(struct sk_buff *skb, const struct dcport_config *config)
{
	return nla_put_u32(skb, TCA_DCPORT_LIMIT, config->limit_bytes[DCPORT_DATA]) ||
	       nla_put_u32(skb, TCA_DCPORT_LOW_LIMIT, config->limit_bytes[DCPORT_LOW]) ||
	       nla_put_u64_64bit(skb, TCA_DCPORT_LOW_DSCPS, config->low_dscps, TCA_DCPORT_PAD) ||
	       nla_put_u32(skb, TCA_DCPORT_ECN, config->ecn_bytes) ||
	       nla_put_u64_64bit(skb, TCA_DCPORT_RATE, config->rate_bps, TCA_DCPORT_PAD) ||
	       nla_put_u32(skb, TCA_DCPORT_DELAY, config->delay_ns) ||
	       nla_put_u32(skb, TCA_DCPORT_POOL, config->pool_bytes) ||
	       nla_put_u32(skb, TCA_DCPORT_HSCC, config->hscc) ||
	       nla_put_u32(skb, TCA_DCPORT_HSCC_ON, config->hscc_on_bytes) ||
	       nla_put_u32(skb, TCA_DCPORT_HSCC_OFF, config->hscc_off_bytes) ||
	       nla_put_u32(skb, TCA_DCPORT_HSCC_CLAMP, config->hscc_clamp) ||
	       nla_put_u32(skb, TCA_DCPORT_HSCC_FANOUT, config->hscc_fanout);
}

static int put_hscc_stats(struct sk_buff *skb, struct dcport_hscc_state *hscc)
{
	dcport_hscc_account(hscc, ktime_get_ns());
	hscc->stats.seen = atomic64_read(&hscc->seen);
	hscc->stats.rewritten = atomic64_read(&hscc->rewritten);
	hscc->stats.passed_over = atomic64_read(&hscc->passed_over);
	hscc->stats.link_mbps = hscc->link_mbps;
	spin_lock(&hscc->lock);
	hscc->stats.rtt_ns = hscc_rtt_ns(&hscc->share);
	spin_unlock(&hscc->lock);
	return nla_put(skb, TCA_DCPORT_HSCC_STATS, sizeof(hscc->stats), &hscc->stats);
}

/* The statistics ride in the options: as xstats they would be sent twice and not fit. */
static int put_stats(struct sk_buff *skb, struct Qdisc *sch)
{
	struct dcport *port = qdisc_priv(sch);
	unsigned int bins = DCPORT_BINS;
	int err;

	sch_tree_lock(sch);
	dcport_advance(port, ktime_get_ns());
	while (bins && !port->histogram[bins - 1])
		bins--;
	err = nla_put(skb, TCA_DCPORT_STATS, sizeof(port->stats), &port->stats) ||
	      nla_put(skb, TCA_DCPORT_HISTOGRAM, bins * sizeof(u32), port->histogram) ||
	      (port->config.hscc && put_hscc_stats(skb, &port->hscc));
	sch_tree_unlock(sch);
	return err;
}

static int dcport_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct nlattr *options = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct dcport *port = qdisc_priv(sch);

	if (!options || put_config(skb, &port->config) || put_stats(skb, sch)) {
		nla_nest_cancel(skb, options);
		return -EMSGSIZE;
	}
	return nla_nest_end(skb, options);
}

static struct Qdisc_ops dcport_ops __read_mostly = {
	.id = "dcport",
	.priv_size = sizeof(struct dcport),
	.enqueue = dcport_enqueue,
	.dequeue = dcport_dequeue,
	.peek = qdisc_peek_dequeued,
	.init = dcport_init,
	.reset = dcport_reset,
	.destroy = dcport_destroy,
	.change = dcport_change,
	.dump = dcport_dump,
	.owner = THIS_MODULE,
};

static struct pernet_operations dcport_net_ops = {
	.id = &dcport_net_id,
	.size = sizeof(struct dcport_net),
};

static int __init dcport_module_init(void)
{
	int err = register_pernet_subsys(&dcport_net_ops);

	if (err)
		return err;
	err = dcport_link_init();
	if (err)
		goto undo_pernet;
	err = register_qdisc(&dcport_ops);
	if (err)
		goto undo_notifier;
	return 0;

undo_notifier:
	dcport_link_exit();
undo_pernet:
	unregister_pernet_subsys(&dcport_net_ops);
	return err;
}

static void __exit dcport_module_exit(void)
{
	unregister_qdisc(&dcport_ops);
	dcport_link_exit();
	unregister_pernet_subsys(&dcport_net_ops);
}

module_init(dcport_module_init);
module_exit(dcport_module_exit);

MODULE_DESCRIPTION("A datacenter switch port: strict priority, step ECN, HSCC, rate and delay");
MODULE_LICENSE("GPL");
MODULE_ALIAS("net-sch-dcport");
