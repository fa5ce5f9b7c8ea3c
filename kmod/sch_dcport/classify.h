/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_CLASSIFY_H
#define DCPORT_CLASSIFY_H

#include "dcport.h"

/* Returns an index of dcport.queue. */
unsigned int dcport_classify(const struct dcport *port, struct sk_buff *skb);

#endif
