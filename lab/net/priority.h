/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_PRIORITY_H
#define LAB_PRIORITY_H

#include <sch_dcport/dcport.h>
#include <uapi/lab_net.h>

/* Whether the network demotes flows. The other functions are only for one that does. */
extern bool lab_priorities_in_use;

void lab_priorities_init(const struct lab_net_shape *shape);
/* Gives a frame of @sk's its priority, of which 0 is the highest. */
void lab_priority_assign(struct sk_buff *frame, const struct sock *sk);
/* Moves @frame, which the port has just taken in, ahead of all that have a lower priority. */
void lab_priority_overtake(struct dcport *dcport, struct sk_buff *frame);

#endif
