/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_HSCC_H
#define DCPORT_HSCC_H

#include "dcport.h"

int dcport_hscc_set_mode(struct Qdisc *sch, enum dcport_hscc mode);
void dcport_hscc_follow(struct dcport *port, u64 now_ns);
void dcport_hscc_account(struct dcport_hscc_state *hscc, u64 now_ns);
void dcport_hscc_configure(struct dcport *port);
void dcport_hscc_observe(struct dcport *port, const struct sk_buff *skb, u64 now_ns);

#endif
