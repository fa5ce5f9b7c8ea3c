/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_LINK_H
#define DCPORT_LINK_H

#include "dcport.h"

int dcport_link_init(void);
void dcport_link_exit(void);
void dcport_link_watch(struct Qdisc *sch, bool on);

#endif
