// SPDX-License-Identifier: GPL-2.0
/*
 * The registry of groups, and their values in each namespace. A group owns a
 * fixed slot, so that reading a parameter takes no lock and no search.
 */
#include <linux/slab.h>
#include <net/ipv6.h>

#include "groups.h"
#include "inherit.h"

DEFINE_MUTEX(shortq_mutex);
const struct shortq_group *shortq_groups[SHORTQ_MAX_GROUPS];
static LIST_HEAD(shortq_nets);

unsigned int shortq_net_id __read_mostly;
EXPORT_SYMBOL_GPL(shortq_net_id);

const struct shortq_group *shortq_find_group(const char *name)
{
	unsigned int slot;

	lockdep_assert_held(&shortq_mutex);
	for (slot = 0; slot < SHORTQ_MAX_GROUPS; slot++)
		if (shortq_groups[slot] && !strcmp(shortq_groups[slot]->name, name))
			return shortq_groups[slot];
	return NULL;
}

u64 shortq_counter_sum(const struct shortq_net *sn, unsigned int slot, unsigned int index)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(sn->counts, cpu)->count[slot][index]);
	return sum;
}

void shortq_replace_prefixes(struct shortq_net *sn, unsigned int slot,
			     struct shortq_prefixes *prefixes)
{
	struct shortq_prefixes *old;

	old = rcu_replace_pointer(sn->prefixes[slot], prefixes, lockdep_is_held(&shortq_mutex));
	if (old)
		kfree_rcu(old, rcu);
}

const struct shortq_net *shortq_prefixes_owner(const struct shortq_net *sn, unsigned int slot)
{
	return READ_ONCE(sn->hosts_prefixes[slot]) ? shortq_net(&init_net) : sn;
}

void shortq_param_set(struct shortq_net *sn, unsigned int slot, unsigned int index)
{
	lockdep_assert_held(&shortq_mutex);
	sn->own[slot] |= BIT(index);
	if (!net_eq(sn->net, &init_net)) {
		shortq_inherit(sn, shortq_groups);
		return;
	}
	list_for_each_entry(sn, &shortq_nets, list)
		shortq_inherit(sn, shortq_groups);
}

const struct shortq_prefixes *shortq_prefixes_of(const struct net *net,
						 const struct shortq_group *group)
{
	const struct shortq_net *sn = shortq_prefixes_owner(shortq_net(net), group->slot);

	return rcu_dereference(sn->prefixes[group->slot]);
}
EXPORT_SYMBOL_GPL(shortq_prefixes_of);

static void reset_group(struct shortq_net *sn, const struct shortq_group *group)
{
	unsigned int i;
	int cpu;

	sn->own[group->slot] = 0;
	sn->hosts_prefixes[group->slot] = false;
	for (i = 0; i < group->n_params; i++)
		sn->params[group->slot][i] = group->params[i].def;
	for_each_possible_cpu(cpu)
		for (i = 0; i < group->n_counters; i++)
			per_cpu_ptr(sn->counts, cpu)->count[group->slot][i] = 0;
}

static int claim_slot(struct shortq_group *group)
{
	if (shortq_find_group(group->name))
		return -EEXIST;
	for (group->slot = 0; group->slot < SHORTQ_MAX_GROUPS; group->slot++) {
		if (!shortq_groups[group->slot]) {
			shortq_groups[group->slot] = group;
			return 0;
		}
	}
	return -ENOSPC;
}

int shortq_register(struct shortq_group *group)
{
	struct shortq_net *sn;
	int err;

	if (group->n_params > SHORTQ_MAX_PARAMS || group->n_counters > SHORTQ_MAX_COUNTERS)
		return -E2BIG;

	mutex_lock(&shortq_mutex);
	err = claim_slot(group);
	if (!err)
		list_for_each_entry(sn, &shortq_nets, list)
			reset_group(sn, group);
	mutex_unlock(&shortq_mutex);
	return err;
}
EXPORT_SYMBOL_GPL(shortq_register);

void shortq_unregister(struct shortq_group *group)
{
	struct shortq_net *sn;

	mutex_lock(&shortq_mutex);
	shortq_groups[group->slot] = NULL;
	list_for_each_entry(sn, &shortq_nets, list)
		shortq_replace_prefixes(sn, group->slot, NULL);
	mutex_unlock(&shortq_mutex);
}
EXPORT_SYMBOL_GPL(shortq_unregister);

void shortq_on_change(struct shortq_group *group, shortq_change_fn *on_change)
{
	mutex_lock(&shortq_mutex);
	group->on_change = on_change;
	mutex_unlock(&shortq_mutex);
}
EXPORT_SYMBOL_GPL(shortq_on_change);

static int __net_init groups_net_init(struct net *net)
{
	struct shortq_net *sn = shortq_net(net);
	unsigned int slot;

	sn->net = net;
	sn->counts = alloc_percpu(struct shortq_counts);
	if (!sn->counts)
		return -ENOMEM;

	mutex_lock(&shortq_mutex);
	for (slot = 0; slot < SHORTQ_MAX_GROUPS; slot++)
		if (shortq_groups[slot])
			reset_group(sn, shortq_groups[slot]);
	shortq_inherit(sn, shortq_groups);
	list_add(&sn->list, &shortq_nets);
	mutex_unlock(&shortq_mutex);
	return 0;
}

static void __net_exit groups_net_exit(struct net *net)
{
	struct shortq_net *sn = shortq_net(net);
	unsigned int slot;

	mutex_lock(&shortq_mutex);
	list_del(&sn->list);
	for (slot = 0; slot < SHORTQ_MAX_GROUPS; slot++)
		shortq_replace_prefixes(sn, slot, NULL);
	mutex_unlock(&shortq_mutex);
	free_percpu(sn->counts);
}

static struct pernet_operations groups_net_ops = {
	.init = groups_net_init,
	.exit = groups_net_exit,
	.id = &shortq_net_id,
	.size = sizeof(struct shortq_net),
};

int __init shortq_groups_init(void)
{
	int err = register_pernet_subsys(&groups_net_ops);

	/* The first group always finds a slot. */
	return err ?: shortq_register(&shortq_core_group);
}

void shortq_groups_exit(void)
{
	unregister_pernet_subsys(&groups_net_ops);
}
