/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_SWITCH_H
#define LAB_SWITCH_H

#include "port.h"

struct lab_route {
	u32 paths;
	struct lab_port *ports[];
};

struct lab_switch {
	struct lab_node node;
	u32 hosts;
	u32 hash_seed;
	const struct lab_route **routes;	/* by host */
};

int lab_switch_init(struct lab_switch *sw, u32 hosts, u64 seed);

#endif
