/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_PRIORITY_H
#define LAB_PRIORITY_H

#include <net/sock.h>

#include <uapi/lab_net.h>

/* Whether the network demotes flows. Only one that does may assign priorities. */
extern bool lab_priorities_in_use;

void lab_priorities_init(const struct lab_net_shape *shape);
/* Gives a frame of @sk's the DSCP of its priority, unless that is the highest. */
void lab_priority_assign(struct sk_buff *frame, struct sock *sk);

#endif
