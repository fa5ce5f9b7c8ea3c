// SPDX-License-Identifier: GPL-2.0
/*
 * Puts handshakes in the express lane. TCP calls an algorithm only once a connection is up, and a
 * listener's class would pass to children that may run another. So a hook changes the packets.
 */
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <net/dsfield.h>

#include "handshake.h"
#include "params.h"

static const struct shortq_algorithm *algorithm __read_mostly;

/* The lane's DSCP if @skb is a handshake of ours that has no class, or else a negative number. */
static int express_dscp(const struct sk_buff *skb, const struct nf_hook_state *state, u8 dsfield)
{
	const u64 *params;
	struct sock *sk;

	if (skb->priority || dsfield >> 2 || !state->sk)
		return -1;
	sk = sk_to_full_sk(state->sk);
	if (!sk || !sk_fullsock(sk) || !sk_is_tcp(sk) ||
	    !((1 << READ_ONCE(sk->sk_state)) & (TCPF_SYN_SENT | TCPF_LISTEN)) ||
	    READ_ONCE(inet_csk(sk)->icsk_ca_ops) != &algorithm->ops)
		return -1;
	params = shortq_params(state->net, &algorithm->group) + LANES_P_LANE;
	return READ_ONCE(params[LANE_P_EXPRESS]) ? READ_ONCE(params[LANE_P_DSCP]) : -1;
}

static unsigned int hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	bool ipv4 = state->pf == NFPROTO_IPV4;
	int dscp = express_dscp(skb, state, ipv4 ? ip_hdr(skb)->tos :
						   ipv6_get_dsfield(ipv6_hdr(skb)));

	if (dscp < 0 || skb_ensure_writable(skb, ipv4 ? sizeof(struct iphdr) :
							sizeof(struct ipv6hdr)))
		return NF_ACCEPT;
	if (ipv4)
		ipv4_change_dsfield(ip_hdr(skb), INET_ECN_MASK, dscp << 2);
	else
		ipv6_change_dsfield(ipv6_hdr(skb), INET_ECN_MASK, dscp << 2);
	skb->priority = SHORTQ_EXPRESS_PRIORITY(dscp);
	return NF_ACCEPT;
}

/* Before the firewall, which so sees a handshake in the class of the data that follows. */
static const struct nf_hook_ops hooks[] = {
	{ .hook = hook, .pf = NFPROTO_IPV4, .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP_PRI_RAW - 1 },
#if IS_ENABLED(CONFIG_IPV6)
	{ .hook = hook, .pf = NFPROTO_IPV6, .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP6_PRI_RAW - 1 },
#endif
};

static int __net_init add_hooks(struct net *net)
{
	return nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit remove_hooks(struct net *net)
{
	nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static struct pernet_operations handshake_ops = { .init = add_hooks, .exit = remove_hooks };

int __init lanes_handshake_init(const struct shortq_algorithm *lanes)
{
	algorithm = lanes;
	return register_pernet_subsys(&handshake_ops);
}

void lanes_handshake_exit(void)
{
	unregister_pernet_subsys(&handshake_ops);
}
