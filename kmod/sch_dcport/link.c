// SPDX-License-Identifier: GPL-2.0
/* Follows the speed of HSCC's devices, which is known only while their link is up. */
#include <linux/ethtool.h>

#include "dcport.h"

/* The ports that run HSCC, under RTNL. */
static LIST_HEAD(watched_ports);

static void read_speed(struct Qdisc *sch)
{
	struct dcport *port = qdisc_priv(sch);
	struct ethtool_link_ksettings link;

	if (__ethtool_get_link_ksettings(qdisc_dev(sch), &link) || link.base.speed == SPEED_UNKNOWN)
		link.base.speed = 0;
	port->hscc.link_mbps = link.base.speed;
	dcport_hscc_configure(port);
}

void dcport_link_watch(struct Qdisc *sch, bool on)
{
	struct dcport *port = qdisc_priv(sch);

	ASSERT_RTNL();
	list_del_init(&port->hscc.watched);
	if (!on)
		return;
	list_add(&port->hscc.watched, &watched_ports);
	read_speed(sch);
}

/* A bond's speed changes with its members, and those events are the members' own. */
static int on_device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct dcport *port;

	if (event != NETDEV_UP && event != NETDEV_CHANGE && event != NETDEV_CHANGELOWERSTATE)
		return NOTIFY_DONE;
	list_for_each_entry(port, &watched_ports, hscc.watched) {
		struct Qdisc *sch = port->watchdog.qdisc;

		if (qdisc_dev(sch) == dev || qdisc_dev(sch) == netdev_master_upper_dev_get(dev))
			read_speed(sch);
	}
	return NOTIFY_DONE;
}

/* After the bonding driver has seen the event. */
struct notifier_block dcport_link_notifier = { .notifier_call = on_device_event, .priority = -1 };
