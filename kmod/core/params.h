/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_PARAMS_H
#define SHORTQ_PARAMS_H

#include <net/genetlink.h>

extern struct genl_family shortq_family;

int shortq_get_start(struct netlink_callback *cb);
int shortq_get_dump(struct sk_buff *skb, struct netlink_callback *cb);
int shortq_set_doit(struct sk_buff *skb, struct genl_info *info);

#endif
