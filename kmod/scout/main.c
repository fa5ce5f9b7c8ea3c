// SPDX-License-Identifier: GPL-2.0
/*
 * shortq_scout: the Scout service of "DWTCP: Ultra Low Latency Congestion
 * Control Protocol for Data Centers" (2022), section 3. This file starts and stops
 * its parts, which service.h lists.
 */
#include "service.h"

static int __init scout_init(void)
{
	int err = scout_paths_init();

	if (err)
		return err;
	err = scout_settings_init();
	if (err)
		goto free_paths;
	err = scout_receive_init();
	if (err)
		goto drop_settings;
	err = scout_conntrack_init();
	if (err)
		goto stop_receiving;
	err = scout_tunnel_init();
	if (err)
		goto leave_conntrack;
	return 0;

leave_conntrack:
	scout_conntrack_exit();
stop_receiving:
	scout_receive_exit();
drop_settings:
	scout_settings_exit();
free_paths:
	scout_paths_exit();
	return err;
}

static void __exit scout_exit(void)
{
	scout_tunnel_exit();
	scout_conntrack_exit();
	scout_receive_exit();
	scout_settings_exit();
	scout_paths_exit();
}

module_init(scout_init);
module_exit(scout_exit);

MODULE_DESCRIPTION("Scout: low-priority probes of how busy a path is");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("scout");
