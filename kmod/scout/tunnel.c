// SPDX-License-Identifier: GPL-2.0
/*
 * Copies a Scout's DSCP to the outer header of the tunnel that carries it, which
 * is the one that switches read. A tunnel does so by itself only with "tos
 * inherit", and then for all traffic. The hook is set when the first tunnel appears.
 */
#include <linux/netfilter_ipv4.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/rtnetlink.h>

#include "service.h"

/* No tunnel's headers make a Scout longer than this. */
#define MAX_CARRIER_BYTES	512

static const char *const kinds[] = { SCOUT_TUNNEL_KINDS };
static bool hooked;

static bool carries_scout(struct net *net, const struct sk_buff *skb, u8 dscp)
{
	int inner = skb_inner_network_offset(skb);
	struct scout_packet packet;
	const u8 *ip;
	u8 family;

	/* Tunnels set the offset, but clear skb->encapsulation unless a checksum is left to do. */
	if (inner < (int)sizeof(struct iphdr) || inner + sizeof(struct iphdr) > skb_headlen(skb))
		return false;
	ip = skb->data + inner;
	if (ip[0] >> 4 == 4 && ipv4_get_dsfield((const struct iphdr *)ip) >> 2 == dscp)
		family = NFPROTO_IPV4;
	else if (ip[0] >> 4 == 6 && inner + sizeof(struct ipv6hdr) <= skb_headlen(skb) &&
		 ipv6_get_dsfield((const struct ipv6hdr *)ip) >> 2 == dscp)
		family = NFPROTO_IPV6;
	else
		return false;
	return scout_locate(skb, family, inner, &packet) && scout_recognise(net, skb, &packet) &&
	       !packet.message.is_answer;
}

static unsigned int mark(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	u8 dscp;

	if (skb->len > MAX_CARRIER_BYTES || !skb->inner_network_header)
		return NF_ACCEPT;
	dscp = shortq_param(state->net, &scout_group, SCOUT_P_DSCP);
	if (!shortq_param(state->net, &scout_group, SCOUT_P_TUNNELS) ||
	    !carries_scout(state->net, skb, dscp))
		return NF_ACCEPT;
	if (skb_ensure_writable(skb, sizeof(struct ipv6hdr)))
		return NF_DROP;
	if (state->pf == NFPROTO_IPV4)
		ipv4_change_dsfield(ip_hdr(skb), INET_ECN_MASK, dscp << 2);
	else
		ipv6_change_dsfield(ipv6_hdr(skb), INET_ECN_MASK, dscp << 2);
	return NF_ACCEPT;
}

/* Before the mangle table, whose rules have the last word. */
static const struct nf_hook_ops hooks[] = {
	SCOUT_HOOKS(mark, NF_INET_LOCAL_OUT, NF_IP_PRI_MANGLE - 1),
};

static int __net_init tunnel_net_init(struct net *net)
{
	return nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit tunnel_net_exit(struct net *net)
{
	nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

/* In all namespaces, since a tunnel's packets may leave from another than its device's. */
static struct pernet_operations tunnel_net_ops = {
	.init = tunnel_net_init,
	.pre_exit = tunnel_net_exit,
};

static void set_hooks(struct work_struct *work)
{
	if (!hooked)
		hooked = !register_pernet_subsys(&tunnel_net_ops);
}

/* A notifier holds the RTNL, under which no pernet operations may be registered. */
static DECLARE_WORK(hook_setter, set_hooks);

static int on_device(struct notifier_block *block, unsigned long event, void *info)
{
	const struct rtnl_link_ops *ops = netdev_notifier_info_to_dev(info)->rtnl_link_ops;

	if (event == NETDEV_UP && ops && match_string(kinds, ARRAY_SIZE(kinds), ops->kind) >= 0)
		schedule_work(&hook_setter);
	return NOTIFY_DONE;
}

static struct notifier_block device_watch = { .notifier_call = on_device };

int __init scout_tunnel_init(void)
{
	return register_netdevice_notifier(&device_watch);
}

void scout_tunnel_exit(void)
{
	unregister_netdevice_notifier(&device_watch);
	cancel_work_sync(&hook_setter);
	if (hooked)
		unregister_pernet_subsys(&tunnel_net_ops);
}
