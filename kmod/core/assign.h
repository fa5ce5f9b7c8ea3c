/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_ASSIGN_H
#define SHORTQ_ASSIGN_H

#include <net/tcp.h>

const struct tcp_congestion_ops *shortq_find_algorithm(struct net *net, const char *name);
int shortq_assign_hold(void);
void shortq_assign_release(void);

#endif
