// SPDX-License-Identifier: GPL-2.0
/*
 * core.inherit: a namespace takes the host's value of each parameter that it has
 * not set itself, now and whenever the host's changes. Values are copied on each
 * change, so that reading one costs the same either way.
 */
#include "inherit.h"

enum { CORE_P_INHERIT };

static const struct shortq_param params[] = {
	[CORE_P_INHERIT] = { "inherit", SHORTQ_UNIT_CHOICE, 1, 0, 1, "off|on",
		"other network namespaces take the host's parameters, except those that they set" },
};

struct shortq_group shortq_core_group = {
	.name = "core",
	.params = params,
	.n_params = ARRAY_SIZE(params),
};

static void inherit_group(struct shortq_net *sn, const struct shortq_group *group, bool on)
{
	const struct shortq_net *host = shortq_net(&init_net);
	unsigned int slot = group->slot, i;

	for (i = 0; i < group->n_params; i++) {
		bool own = sn->own[slot] & BIT(i);

		if (group->params[i].unit == SHORTQ_UNIT_PREFIXES)
			WRITE_ONCE(sn->hosts_prefixes[slot], on && !own);
		else if (!own)
			WRITE_ONCE(sn->params[slot][i],
				   on ? host->params[slot][i] : group->params[i].def);
	}
}

void shortq_inherit(struct shortq_net *sn, const struct shortq_group *const *groups)
{
	unsigned int slot;
	bool on;

	if (net_eq(sn->net, &init_net) || groups[shortq_core_group.slot] != &shortq_core_group)
		return;
	inherit_group(sn, &shortq_core_group, true);
	on = sn->params[shortq_core_group.slot][CORE_P_INHERIT];
	for (slot = 0; slot < SHORTQ_MAX_GROUPS; slot++) {
		const struct shortq_group *group = groups[slot];

		/*
		 * A group that acts on a change, as by setting a hook, acts only where it is told
		 * to.
		 */
		if (group && group != &shortq_core_group && !group->on_change)
			inherit_group(sn, group, on);
	}
}
