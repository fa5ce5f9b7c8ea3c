/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_INHERIT_H
#define SHORTQ_INHERIT_H

#include <shortq/core.h>

extern struct shortq_group shortq_core_group;

/* Brings @sn up to date with the host, for the registered @groups. Call under shortq_mutex. */
void shortq_inherit(struct shortq_net *sn, const struct shortq_group *const *groups);

#endif
