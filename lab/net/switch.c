// SPDX-License-Identifier: GPL-2.0
/* A switch: one table look-up for each frame, and per-flow ECMP on the 5-tuple. */
#include <linux/netfilter_netdev.h>
#include <linux/jhash.h>
#include <linux/unaligned.h>

#include "headers.h"
#include "switch.h"

static u32 flow_hash(const struct lab_switch *sw, const struct sk_buff *frame)
{
	u8 protocol = lab_ip_protocol(frame);
	u32 ports = 0;

	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP)
		ports = get_unaligned((const u32 *)skb_transport_header(frame));
	return jhash_3words(lab_host_number(frame, true) << 16 | lab_host_number(frame, false),
			    ports, protocol, sw->hash_seed);
}

/* HSCC rewrites ACKs from such a hook. Returns false if the frame is gone. */
static bool pass_ingress_hooks(struct sk_buff *frame, struct net_device *dev)
{
	int verdict;

	frame->dev = dev;
	__skb_pull(frame, ETH_HLEN);
	rcu_read_lock();
	verdict = nf_hook_ingress(frame);
	rcu_read_unlock();
	if (verdict < 0)
		return false;
	__skb_push(frame, ETH_HLEN);
	return true;
}

static void forward(struct lab_node *node, struct sk_buff *frame, struct lab_port *from, u64 now_ns)
{
	struct lab_switch *sw = container_of(node, struct lab_switch, node);
	const struct lab_route *route = NULL;
	u32 path = 0;

	if (from->far_hooks && !pass_ingress_hooks(frame, from->far_hooks))
		return;
	if (lab_is_ip(frame)) {
		u32 host = lab_host_number(frame, false);

		route = host < sw->hosts ? sw->routes[host] : NULL;
	}
	/* No count explains this loss, so it fails the run. */
	if (!route) {
		kfree_skb(frame);
		return;
	}
	if (route->paths > 1)
		path = reciprocal_scale(flow_hash(sw, frame), route->paths);
	lab_port_send(route->ports[path], frame);
}

int lab_switch_init(struct lab_switch *sw, u32 hosts, u64 seed)
{
	sw->node.receive = forward;
	sw->hosts = hosts;
	sw->hash_seed = hash_64(seed, 32);
	sw->routes = kvcalloc(hosts, sizeof(*sw->routes), GFP_KERNEL);
	return sw->routes ? 0 : -ENOMEM;
}
