/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_QUEUE_H
#define DCPORT_QUEUE_H

#include "dcport.h"

int dcport_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *dcport_dequeue(struct Qdisc *sch);
/* The two halves of dcport_dequeue(), for a caller that keeps the time itself, as the lab does. */
struct sk_buff *dcport_take(struct Qdisc *sch, u64 now_ns);
u64 dcport_next_event_ns(struct dcport *port);
void dcport_reset(struct Qdisc *sch);
void dcport_advance(struct dcport *port, u64 now_ns);
void dcport_configure(struct dcport *port, const struct dcport_config *config);

#endif
