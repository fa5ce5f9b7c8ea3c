// SPDX-License-Identifier: GPL-2.0
/* The service's parameters and counters, and its state in each namespace. */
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
		"answer these prefixes, or any; local is private and directly connected ones" },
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
	[SCOUT_C_UNTRANSLATED] = { "untranslated",
		"Scouts dropped because NAT knew no flow of theirs" },
};

struct shortq_group scout_group __read_mostly = SHORTQ_GROUP("scout", params, counters);

static unsigned int scout_net_id __read_mostly;

struct scout_net *scout_net(const struct net *net)
{
	return net_generic(net, scout_net_id);
}

static struct pernet_operations scout_net_ops = {
	.id = &scout_net_id,
	.size = sizeof(struct scout_net),
};

int __init scout_settings_init(void)
{
	int err = shortq_register(&scout_group);

	if (err)
		return err;
	err = register_pernet_subsys(&scout_net_ops);
	if (err)
		shortq_unregister(&scout_group);
	return err;
}

void scout_settings_exit(void)
{
	unregister_pernet_subsys(&scout_net_ops);
	shortq_unregister(&scout_group);
}
