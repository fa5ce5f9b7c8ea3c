// SPDX-License-Identifier: GPL-2.0
/*
 * shortq_scout: the Scout service of "DWTCP: Ultra Low Latency Congestion
 * Control Protocol for Data Centers" (2022), section 3. This file has its
 * parameters, and the hook that picks Scouts out of a host's traffic.
 */
#include <net/xfrm.h>

#include "service.h"

static const struct shortq_param params[] = {
	[SCOUT_P_FORMAT] = { "format", SHORTQ_UNIT_CHOICE, SCOUT_FORMAT_TCP, 0, SCOUT_FORMAT_PKTGEN,
		"tcp|udp|pktgen", "Scouts in the flow's 5-tuple, in UDP, or left to pktgen" },
	[SCOUT_P_SHARE] = { "share", SHORTQ_UNIT_CHOICE, 0, 0, 1, "flow|datapath",
		"one stream of Scouts for each flow, or for each pair of hosts" },
	[SCOUT_P_DSCP] = { "dscp", SHORTQ_UNIT_NUMBER, SCOUT_DEFAULT_DSCP, 0, 63, NULL,
		"the code point that switches serve last" },
	[SCOUT_P_PORT] = { "port", SHORTQ_UNIT_NUMBER, SCOUT_DEFAULT_PORT, 1, 65534, NULL,
		"UDP Scouts go to this port, and their answers to the next" },
	[SCOUT_P_PKTGEN_PORT] = { "pktgen_port", SHORTQ_UNIT_NUMBER, 0, 0, 65535, NULL,
		"the source port that marks pktgen's Scouts as ours" },
	[SCOUT_P_MAX_PATHS] = { "max_paths", SHORTQ_UNIT_NUMBER, 1 << 20, 0, 1 << 24, NULL,
		"paths scouted at once; further flows fall back" },
	[SCOUT_P_REFLECT] = { "reflect", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
		"answer other hosts' Scouts" },
	/* Four times what senders that fill 100 Gb/s ask for. */
	[SCOUT_P_REFLECT_RATE] = { "reflect_rate", SHORTQ_UNIT_NUMBER, 1000000, 1, 100000000, NULL,
		"the most answers in a second" },
	[SCOUT_P_REFLECT_FROM] = { "reflect_from", SHORTQ_UNIT_PREFIXES, 0, 0, 0, NULL,
		"answer only these prefixes" },
	[SCOUT_P_CONNTRACK] = { "conntrack", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
		"NAT and the firewall take a Scout as part of its flow's connection" },
	[SCOUT_P_TUNNELS] = { "tunnels", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
		"copy a Scout's DSCP to the outer header of a tunnel" },
};

static const struct shortq_counter counters[] = {
	[SCOUT_C_SENT] = { "sent", "Scouts sent" },
	[SCOUT_C_ANSWERED] = { "answered", "answers taken" },
	[SCOUT_C_LOST] = { "lost", "Scouts that a later answer showed lost" },
	[SCOUT_C_CONTROL_SENT] = { "control_sent", "Scouts sent at the data's priority" },
	[SCOUT_C_REJECTED] = { "rejected", "answers that were forged, repeated or too old" },
	[SCOUT_C_NO_PATH] = { "no_path", "times that max_paths or memory refused a flow" },
	[SCOUT_C_REFLECTED] = { "reflected", "answers sent" },
	[SCOUT_C_RATE_LIMITED] = { "rate_limited", "Scouts dropped by reflect_rate" },
	[SCOUT_C_REFUSED] = { "refused", "Scouts dropped for their address" },
	[SCOUT_C_UNTRANSLATED] = { "untranslated", "Scouts dropped because NAT knew no flow of theirs" },
};

struct shortq_group scout_group __read_mostly = SHORTQ_GROUP("scout", params, counters);

static unsigned int scout_net_id __read_mostly;

struct scout_net *scout_net(const struct net *net)
{
	return net_generic(net, scout_net_id);
}

/* Fails for IPv6 packets that pose as IPv4 ones. */
static bool packet_hosts(const struct sk_buff *skb, u8 family, struct scout_hosts *hosts)
{
	if (family == NFPROTO_IPV4) {
		ipv6_addr_set_v4mapped(ip_hdr(skb)->daddr, &hosts->local);
		ipv6_addr_set_v4mapped(ip_hdr(skb)->saddr, &hosts->peer);
		return true;
	}
	hosts->local = ipv6_hdr(skb)->daddr;
	hosts->peer = ipv6_hdr(skb)->saddr;
	return !ipv6_addr_v4mapped(&hosts->local) && !ipv6_addr_v4mapped(&hosts->peer);
}

bool scout_recognise(const struct net *net, const struct sk_buff *skb, struct scout_packet *packet)
{
	const u8 *bytes = scout_packet_bytes(skb, packet);

	return bytes && scout_parse(packet->protocol, bytes, packet->length,
				    shortq_param(net, &scout_group, SCOUT_P_PORT), &packet->message);
}

static bool checksum_holds(struct sk_buff *skb, const struct nf_hook_state *state,
			   struct scout_packet *packet)
{
	/* pktgen leaves UDP's checksum out, as IPv4 allows. */
	if (packet->protocol == IPPROTO_UDP && state->pf == NFPROTO_IPV4 &&
	    !scout_get16(scout_packet_bytes(skb, packet) + scout_checksum_offset(IPPROTO_UDP)))
		return true;
	return skb_csum_unnecessary(skb) ||
	       !nf_checksum(skb, state->hook, packet->offset, packet->protocol, state->pf);
}

/* Conntrack keeps an opener's entry only if the packet goes on. TCP then ignores it. */
static void silence_opener(struct net *net, struct sk_buff *skb, struct scout_packet *packet)
{
	const u8 *bytes = scout_packet_bytes(skb, packet);

	if (bytes && scout_is_opener(bytes) && shortq_param(net, &scout_group, SCOUT_P_REFLECT))
		skb->pkt_type = PACKET_OTHERHOST;
}

static noinline unsigned int inspect(struct sk_buff *skb, const struct nf_hook_state *state,
				     struct scout_packet *packet)
{
	struct scout_message *message = &packet->message;
	struct scout_hosts hosts;

	if (!scout_recognise(state->net, skb, packet)) {
		if (packet->protocol == IPPROTO_TCP)
			silence_opener(state->net, skb, packet);
		return NF_ACCEPT;
	}
	if (!packet_hosts(skb, state->pf, &hosts) || !checksum_holds(skb, state, packet))
		return NF_ACCEPT;
	/* TCP and UDP would check IPsec's policy, and a Scout does not get that far. */
	if (!(state->pf == NFPROTO_IPV4 ? xfrm4_policy_check(NULL, XFRM_POLICY_IN, skb) :
					  xfrm6_policy_check(NULL, XFRM_POLICY_IN, skb)))
		return NF_DROP;
	if (!(message->is_answer ? scout_analyze(state->net, &hosts, message) :
				   scout_reflect(state->net, skb, &hosts, message)))
		return NF_ACCEPT;
	consume_skb(skb);
	return NF_STOLEN;
}

static unsigned int receive(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct scout_packet packet;

	return scout_locate(skb, state->pf, 0, &packet) ? inspect(skb, state, &packet) : NF_ACCEPT;
}

static const struct nf_hook_ops hooks[] = {
	SCOUT_HOOKS(receive, NF_INET_LOCAL_IN, SCOUT_PRI_RECEIVE),
};

static int __net_init scout_net_init(struct net *net)
{
	return nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit scout_net_exit(struct net *net)
{
	nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

/* As pre_exit, a grace period lies between the hooks' removal and the state's. */
static struct pernet_operations scout_net_ops = {
	.init = scout_net_init,
	.pre_exit = scout_net_exit,
	.id = &scout_net_id,
	.size = sizeof(struct scout_net),
};

static int __init scout_init(void)
{
	int err = scout_paths_init();

	if (err)
		return err;
	err = shortq_register(&scout_group);
	if (err)
		goto free_paths;
	err = register_pernet_subsys(&scout_net_ops);
	if (err)
		goto unregister_group;
	err = scout_conntrack_init();
	if (err)
		goto unregister_hooks;
	err = scout_tunnel_init();
	if (err)
		goto leave_conntrack;
	return 0;

leave_conntrack:
	scout_conntrack_exit();
unregister_hooks:
	unregister_pernet_subsys(&scout_net_ops);
unregister_group:
	shortq_unregister(&scout_group);
free_paths:
	scout_paths_exit();
	return err;
}

static void __exit scout_exit(void)
{
	scout_tunnel_exit();
	scout_conntrack_exit();
	unregister_pernet_subsys(&scout_net_ops);
	shortq_unregister(&scout_group);
	scout_paths_exit();
}

module_init(scout_init);
module_exit(scout_exit);

MODULE_DESCRIPTION("Scout: low-priority probes of how busy a path is");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("scout");
