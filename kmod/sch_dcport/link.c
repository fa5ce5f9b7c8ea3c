// SPDX-License-Identifier: GPL-2.0
/* Follows the speed of HSCC's devices, which is known only while their link is up. */
#include <linux/ethtool.h>

#include "hscc.h"
#include "link.h"

/* The ports that run HSCC, under RTNL. */
static LIST_HEAD(watched_ports);

static void read_speed(struct dcport *port,
		       int (*get_settings)(struct net_device *, struct ethtool_link_ksettings *))
{
	struct ethtool_link_ksettings link;

	if (get_settings(qdisc_dev(port->watchdog.qdisc), &link) ||
	    link.base.speed == SPEED_UNKNOWN)
		link.base.speed = 0;
	port->hscc.link_mbps = link.base.speed;
	port->hscc.link_changed = false;
	dcport_hscc_configure(port);
}

/*
 * A notifier may run under the lock of the device or of a bond's member, which reading would take
 * again.
 */
static void read_changed_speeds(struct work_struct *work)
{
	struct dcport *port;

	rtnl_lock();
	list_for_each_entry(port, &watched_ports, hscc.watched) {
		if (port->hscc.link_changed)
			read_speed(port, __ethtool_get_link_ksettings);
	}
	rtnl_unlock();
}

static DECLARE_WORK(reading, read_changed_speeds);

void dcport_link_watch(struct Qdisc *sch, bool on)
{
	struct dcport *port = qdisc_priv(sch);

	ASSERT_RTNL();
	list_del_init(&port->hscc.watched);
	if (!on)
		return;
	list_add(&port->hscc.watched, &watched_ports);
	read_speed(port, shortq_link_settings_locked);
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

		if (qdisc_dev(sch) == dev || qdisc_dev(sch) == netdev_master_upper_dev_get(dev)) {
			port->hscc.link_changed = true;
			schedule_work(&reading);
		}
	}
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call = on_device_event };

int dcport_link_init(void)
{
	return register_netdevice_notifier(&notifier);
}

void dcport_link_exit(void)
{
	unregister_netdevice_notifier(&notifier);
	cancel_work_sync(&reading);
}
