/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_OPTIONS_H
#define DCPORT_OPTIONS_H

#include "dcport.h"

/* Lays a request's attributes over @config. @reset says whether it asks for fresh counters. */
int dcport_parse_options(struct dcport_config *config, struct nlattr *opt, bool *reset,
			 struct netlink_ext_ack *extack);
/* The settings, and with each queue its counters. The caller has the qdisc's lock. */
int dcport_put_options(struct sk_buff *skb, const struct dcport *port);

#endif
