// SPDX-License-Identifier: GPL-2.0
/*
 * Takes Scouts through this kernel's NAT and stateful firewalls.
 *
 * Conntrack calls a TCP header without flags invalid, so NAT skips it and many
 * firewalls drop it. But conntrack leaves alone a packet that already has an
 * entry. A Scout is therefore given its flow's entry just before, in every
 * namespace that it crosses. It is then translated and filtered as the data is,
 * and neither changes the entry's state nor keeps it alive.
 *
 * Nothing here is active, and nf_conntrack is not loaded, until something else
 * needs that module.
 */
#include <linux/netfilter_ipv4.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_zones.h>

#include "service.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

static DEFINE_MUTEX(start_mutex);
static struct nf_conntrack_tuple_hash *(*find_entry)(struct net *net,
						     const struct nf_conntrack_zone *zone,
						     const struct nf_conntrack_tuple *tuple);

static void make_tuple(const struct sk_buff *skb, u8 family, u8 protocol, u16 sport, u16 dport,
		       struct nf_conntrack_tuple *tuple)
{
	memset(tuple, 0, sizeof(*tuple));
	tuple->src.l3num = family;
	tuple->dst.protonum = protocol;
	tuple->src.u.all = htons(sport);
	tuple->dst.u.all = htons(dport);
	if (family == NFPROTO_IPV4) {
		tuple->src.u3.ip = ip_hdr(skb)->saddr;
		tuple->dst.u3.ip = ip_hdr(skb)->daddr;
	} else {
		tuple->src.u3.in6 = ipv6_hdr(skb)->saddr;
		tuple->dst.u3.in6 = ipv6_hdr(skb)->daddr;
	}
}

static enum ip_conntrack_info state_of(const struct nf_conntrack_tuple_hash *found)
{
	if (NF_CT_DIRECTION(found) == IP_CT_DIR_REPLY)
		return IP_CT_ESTABLISHED_REPLY;
	if (test_bit(IPS_SEEN_REPLY_BIT, &nf_ct_tuplehash_to_ctrack(found)->status))
		return IP_CT_ESTABLISHED;
	return IP_CT_NEW;
}

/* Gives @skb the entry that it would have with these ports. UDP needs one only for NAT. */
static bool join(struct sk_buff *skb, const struct nf_hook_state *state, u8 protocol, u16 sport,
		 u16 dport)
{
	struct nf_conntrack_tuple_hash *found;
	struct nf_conntrack_tuple tuple;
	struct nf_conntrack_zone zone;
	enum ip_conntrack_info info;
	struct nf_conn *template, *entry;

	/* The raw table may have exempted the packet, or chosen its zone. */
	template = nf_ct_get(skb, &info);
	if (template ? !nf_ct_is_template(template) : info == IP_CT_UNTRACKED)
		return false;
	make_tuple(skb, state->pf, protocol, sport, dport, &tuple);
	found = find_entry(state->net, nf_ct_zone_tmpl(template, skb, &zone), &tuple);
	if (!found)
		return false;
	entry = nf_ct_tuplehash_to_ctrack(found);
	if (protocol == IPPROTO_UDP && !test_bit(IPS_SRC_NAT_BIT, &entry->status)) {
		nf_conntrack_put(&entry->ct_general);
		return false;
	}
	nf_reset_ct(skb);
	nf_ct_set(skb, entry, state_of(found));
	return true;
}

static unsigned int set_udp_ports(struct sk_buff *skb, unsigned int offset, u16 sport, u16 dport)
{
	struct udphdr *udp;

	if (skb_ensure_writable(skb, offset + sizeof(*udp)))
		return NF_DROP;
	udp = (struct udphdr *)(skb->data + offset);
	if (udp->check || skb->ip_summed == CHECKSUM_PARTIAL) {
		inet_proto_csum_replace2(&udp->check, skb, udp->source, htons(sport), false);
		inet_proto_csum_replace2(&udp->check, skb, udp->dest, htons(dport), false);
		udp->check = udp->check ?: CSUM_MANGLED_0;
	}
	udp->source = htons(sport);
	udp->dest = htons(dport);
	return NF_ACCEPT;
}

/* A UDP answer does not mirror its Scout's ports, so it crosses a NAT as a reply that does. */
static unsigned int enter(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct scout_packet packet;
	struct scout_message *message = &packet.message;
	u16 port;

	if (!scout_locate(skb, state->pf, 0, &packet) ||
	    !shortq_param(state->net, &scout_group, SCOUT_P_CONNTRACK) ||
	    !scout_recognise(state->net, skb, &packet))
		return NF_ACCEPT;
	if (packet.protocol == IPPROTO_TCP) {
		join(skb, state, IPPROTO_TCP, message->sport, message->dport);
		return NF_ACCEPT;
	}
	port = message->dport - 1;
	if (message->is_answer && join(skb, state, IPPROTO_UDP, port, message->sport))
		return set_udp_ports(skb, packet.offset, port, message->sport);
	return NF_ACCEPT;
}

static unsigned int restore_answer(struct sk_buff *skb, const struct nf_hook_state *state,
				   struct scout_packet *packet)
{
	u16 port = shortq_param(state->net, &scout_group, SCOUT_P_PORT);
	enum ip_conntrack_info info;
	struct nf_conn *entry;
	const u8 *bytes;

	entry = nf_ct_get(skb, &info);
	if (!entry || info != IP_CT_ESTABLISHED_REPLY || !test_bit(IPS_SRC_NAT_BIT, &entry->status))
		return NF_ACCEPT;
	bytes = scout_packet_bytes(skb, packet);
	if (!bytes || !scout_is_mirrored_answer(bytes, packet->length, port))
		return NF_ACCEPT;
	return set_udp_ports(skb, packet->offset, scout_get16(bytes + 2), port + 1);
}

/*
 * Netfilter does not tell whether a namespace has NAT, but a packet that has been through it does.
 */
static void watch_for_nat(struct net *net, const struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	const struct nf_conn *entry = nf_ct_get(skb, &info);

	/*
	 * Either kind hides an address: behind a published port, it is the source of the replies.
	 */
	if (entry && READ_ONCE(entry->status) & IPS_NAT_MASK && !READ_ONCE(scout_net(net)->has_nat))
		WRITE_ONCE(scout_net(net)->has_nat, true);
}

static unsigned int leave(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct scout_packet packet;

	watch_for_nat(state->net, skb);
	if (!scout_locate(skb, state->pf, 0, &packet) ||
	    !shortq_param(state->net, &scout_group, SCOUT_P_CONNTRACK))
		return NF_ACCEPT;
	if (packet.protocol == IPPROTO_UDP)
		return restore_answer(skb, state, &packet);

	/* A forwarded Scout that found no entry has not been translated, and must not get out. */
	if (state->hook != NF_INET_POST_ROUTING || !skb->skb_iif || skb_get_nfct(skb) ||
	    !READ_ONCE(scout_net(state->net)->has_nat) ||
	    !scout_recognise(state->net, skb, &packet))
		return NF_ACCEPT;
	shortq_count(state->net, &scout_group, SCOUT_C_UNTRANSLATED);
	return NF_DROP;
}

/* IPv6's priorities have the same values. */
static const struct nf_hook_ops hooks[] = {
	SCOUT_HOOKS(enter, NF_INET_PRE_ROUTING, NF_IP_PRI_CONNTRACK - 1),
	SCOUT_HOOKS(enter, NF_INET_LOCAL_OUT, NF_IP_PRI_CONNTRACK - 1),
	SCOUT_HOOKS(leave, NF_INET_LOCAL_IN, SCOUT_PRI_RECEIVE - 1),
	SCOUT_HOOKS(leave, NF_INET_POST_ROUTING, SCOUT_PRI_RECEIVE - 1),
};

static int __net_init conntrack_net_init(struct net *net)
{
	return nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit conntrack_net_exit(struct net *net)
{
	nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static struct pernet_operations conntrack_net_ops = {
	.init = conntrack_net_init,
	.pre_exit = conntrack_net_exit,
};

static void start_if_loaded(void)
{
	mutex_lock(&start_mutex);
	if (!find_entry) {
		find_entry = symbol_get(nf_conntrack_find_get);
		if (find_entry && register_pernet_subsys(&conntrack_net_ops)) {
			pr_warn("shortq_scout: out of memory; Scouts will not pass NAT\n");
			symbol_put(nf_conntrack_find_get);
			find_entry = NULL;
		}
	}
	mutex_unlock(&start_mutex);
}

static int on_module(struct notifier_block *block, unsigned long state, void *module)
{
	if (state == MODULE_STATE_LIVE)
		start_if_loaded();
	return NOTIFY_DONE;
}

static struct notifier_block module_watch = { .notifier_call = on_module };

int __init scout_conntrack_init(void)
{
	int err = register_module_notifier(&module_watch);

	if (!err)
		start_if_loaded();
	return err;
}

void scout_conntrack_exit(void)
{
	unregister_module_notifier(&module_watch);
	if (!find_entry)
		return;
	unregister_pernet_subsys(&conntrack_net_ops);
	symbol_put(nf_conntrack_find_get);
}

#else

int __init scout_conntrack_init(void)
{
	return 0;
}

void scout_conntrack_exit(void)
{
}

#endif
