// SPDX-License-Identifier: GPL-2.0
/* Takes Scouts out of a host's traffic for the reflector, and answers for the analyzer. */
#include <net/xfrm.h>

#include "service.h"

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

static noinline unsigned int inspect(struct sk_buff *skb, const struct nf_hook_state *state,
				     struct scout_packet *packet)
{
	struct scout_message *message = &packet->message;
	struct scout_hosts hosts;

	if (!scout_recognise(state->net, skb, packet) || !packet_hosts(skb, state->pf, &hosts) ||
	    !checksum_holds(skb, state, packet))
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

static int __net_init receive_net_init(struct net *net)
{
	return nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit receive_net_exit(struct net *net)
{
	nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

/* As pre_exit, a grace period lies between the hooks' removal and the state's. */
static struct pernet_operations receive_net_ops = {
	.init = receive_net_init,
	.pre_exit = receive_net_exit,
};

int __init scout_receive_init(void)
{
	return register_pernet_subsys(&receive_net_ops);
}

void scout_receive_exit(void)
{
	unregister_pernet_subsys(&receive_net_ops);
}
