/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_NET_MAIN_H
#define LAB_NET_MAIN_H

#include "switch.h"

/* As lab_switches_on_path(), from the flow's first host. The network must be running. */
u32 lab_net_path(const struct lab_five_tuple *flow, u16 *numbers, u32 most);

#endif
