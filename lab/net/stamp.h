/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_STAMP_H
#define LAB_STAMP_H

#include "port.h"

/* The frame's length at @port, with its tag and with what the port will add to that. */
u32 lab_stamp_reserve(const struct lab_port *port, struct sk_buff *frame);
/* Stamps the frames that the port has sent since the last call. */
void lab_stamp_sent(struct lab_port *port);
/* Call it for each frame that is taken off the port's wire. */
void lab_stamp_taken(struct lab_port *port, struct sk_buff *frame);

#endif
