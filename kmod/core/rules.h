/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_RULES_H
#define SHORTQ_RULES_H

#include <net/genetlink.h>

int shortq_rule_dump(struct sk_buff *skb, struct netlink_callback *cb);
int shortq_rule_add_doit(struct sk_buff *skb, struct genl_info *info);
int shortq_rule_del_doit(struct sk_buff *skb, struct genl_info *info);

int shortq_rules_init(void);
void shortq_rules_exit(void);

#endif
