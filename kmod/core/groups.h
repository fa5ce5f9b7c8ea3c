/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_GROUPS_H
#define SHORTQ_GROUPS_H

#include <linux/mutex.h>

#include <shortq/core.h>

/* Guards shortq_groups[] and every write to a parameter. */
extern struct mutex shortq_mutex;
extern const struct shortq_group *shortq_groups[SHORTQ_MAX_GROUPS];

const struct shortq_group *shortq_find_group(const char *name);
u64 shortq_counter_sum(const struct shortq_net *sn, unsigned int slot, unsigned int index);
void shortq_replace_prefixes(struct shortq_net *sn, unsigned int slot,
			     struct shortq_prefixes *prefixes);

/* The namespace whose list of prefixes for @slot holds in @sn. */
const struct shortq_net *shortq_prefixes_owner(const struct shortq_net *sn, unsigned int slot);
/* Call after a parameter was set in @sn. */
void shortq_param_set(struct shortq_net *sn, unsigned int slot, unsigned int index);

int shortq_groups_init(void);
void shortq_groups_exit(void);

#endif
