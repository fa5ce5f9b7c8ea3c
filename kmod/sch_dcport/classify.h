/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_CLASSIFY_H
#define DCPORT_CLASSIFY_H

#include "dcport.h"

enum dcport_band dcport_classify(const struct dcport *port, struct sk_buff *skb);

#endif
