// SPDX-License-Identifier: GPL-2.0
/* SHORTQ_CMD_GET and SHORTQ_CMD_SET; uapi/shortq.h has the protocol. */
#include <linux/kmod.h>
#include <linux/slab.h>
#include <net/sock.h>

#include "groups.h"
#include "params.h"

/* A dump's place in netlink_callback.args. */
enum { DUMP_SLOT, DUMP_END, DUMP_ITEM };

static int put_number(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, SHORTQ_A_PAD);
}

static int put_label(struct sk_buff *skb, const char *name, const char *help, u32 unit)
{
	return nla_put_string(skb, SHORTQ_A_NAME, name) ||
	       nla_put_string(skb, SHORTQ_A_HELP, help) ||
	       nla_put_u32(skb, SHORTQ_A_UNIT, unit);
}

static int put_prefixes(struct sk_buff *skb, const struct shortq_net *sn, unsigned int slot)
{
	const struct shortq_prefixes *list;

	sn = shortq_prefixes_owner(sn, slot);
	list = rcu_dereference_protected(sn->prefixes[slot], lockdep_is_held(&shortq_mutex));
	if (!list)
		return nla_put_flag(skb, SHORTQ_A_PREFIXES);
	return nla_put(skb, SHORTQ_A_PREFIXES, list->count * sizeof(*list->entry), list->entry);
}

static int put_param(struct sk_buff *skb, const struct shortq_net *sn,
		     const struct shortq_group *group, unsigned int index)
{
	const struct shortq_param *param = &group->params[index];

	if (put_label(skb, param->name, param->help, param->unit))
		return -EMSGSIZE;
	if (param->unit == SHORTQ_UNIT_PREFIXES)
		return put_prefixes(skb, sn, group->slot);
	return put_number(skb, SHORTQ_A_VALUE, sn->params[group->slot][index]) ||
	       put_number(skb, SHORTQ_A_DEFAULT, param->def) ||
	       put_number(skb, SHORTQ_A_MIN, param->min) ||
	       put_number(skb, SHORTQ_A_MAX, param->max) ||
	       (param->choices && nla_put_string(skb, SHORTQ_A_CHOICES, param->choices));
}

static int put_counter(struct sk_buff *skb, const struct shortq_net *sn,
		       const struct shortq_group *group, unsigned int index)
{
	const struct shortq_counter *counter = &group->counters[index];

	return put_label(skb, counter->name, counter->help, SHORTQ_UNIT_COUNTER) ||
	       put_number(skb, SHORTQ_A_VALUE, shortq_counter_sum(sn, group->slot, index));
}

/* Items count through a group's parameters and then its counters. */
static int put_item(struct sk_buff *skb, struct netlink_callback *cb,
		    const struct shortq_group *group, unsigned int item)
{
	const struct shortq_net *sn = shortq_net(sock_net(skb->sk));
	void *header;

	header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			     &shortq_family, NLM_F_MULTI, SHORTQ_CMD_GET);
	if (!header)
		return -EMSGSIZE;
	if (nla_put_string(skb, SHORTQ_A_GROUP, group->name) ||
	    (item < group->n_params ? put_param(skb, sn, group, item) :
				      put_counter(skb, sn, group, item - group->n_params))) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

static int find_slot(const char *name)
{
	const struct shortq_group *group;
	int slot;

	mutex_lock(&shortq_mutex);
	group = shortq_find_group(name);
	slot = group ? group->slot : -ENOENT;
	mutex_unlock(&shortq_mutex);
	return slot;
}

int shortq_get_start(struct netlink_callback *cb)
{
	/* The family's policy has vetted the attributes. */
	const struct nlattr *attr = nlmsg_find_attr(cb->nlh, GENL_HDRLEN, SHORTQ_A_GROUP);
	const char *name;
	int slot;

	cb->args[DUMP_END] = SHORTQ_MAX_GROUPS;
	if (!attr)
		return 0;

	name = nla_data(attr);
	if (strnlen(name, nla_len(attr)) == nla_len(attr))
		return -EINVAL;
	slot = find_slot(name);
	if (slot < 0 && netlink_capable(cb->skb, CAP_NET_ADMIN)) {
		request_module("shortq-group-%s", name);
		slot = find_slot(name);
	}
	if (slot < 0) {
		NL_SET_ERR_MSG_ATTR(cb->extack, attr, "no loaded module has this group");
		return slot;
	}
	cb->args[DUMP_SLOT] = slot;
	cb->args[DUMP_END] = slot + 1;
	return 0;
}

int shortq_get_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	long *slot = &cb->args[DUMP_SLOT], *item = &cb->args[DUMP_ITEM];

	mutex_lock(&shortq_mutex);
	while (*slot < cb->args[DUMP_END]) {
		const struct shortq_group *group = shortq_groups[*slot];

		if (!group || *item >= group->n_params + group->n_counters) {
			++*slot;
			*item = 0;
			continue;
		}
		if (put_item(skb, cb, group, *item))
			break;
		++*item;
	}
	mutex_unlock(&shortq_mutex);
	return skb->len;
}

static int set_prefixes(struct genl_info *info, unsigned int slot)
{
	const struct nlattr *attr = info->attrs[SHORTQ_A_PREFIXES];
	struct shortq_prefixes *list = NULL;
	const struct shortq_prefix *given;
	unsigned int i, count;

	if (!attr || nla_len(attr) % sizeof(*given)) {
		GENL_SET_ERR_MSG(info, "this parameter takes a list of prefixes");
		return -EINVAL;
	}
	given = nla_data(attr);
	count = nla_len(attr) / sizeof(*given);
	for (i = 0; i < count; i++) {
		if (given[i].len > 128) {
			NL_SET_ERR_MSG_ATTR(info->extack, attr, "a prefix is over 128 bits long");
			return -ERANGE;
		}
	}
	if (count) {
		list = kmalloc(struct_size(list, entry, count), GFP_KERNEL_ACCOUNT);
		if (!list)
			return -ENOMEM;
		list->count = count;
		memcpy(list->entry, given, nla_len(attr));
	}
	shortq_replace_prefixes(shortq_net(genl_info_net(info)), slot, list);
	return 0;
}

static int set_number(struct genl_info *info, const struct shortq_group *group, unsigned int index)
{
	const struct nlattr *attr = info->attrs[SHORTQ_A_VALUE];
	u64 value;
	int err;

	if (!attr) {
		GENL_SET_ERR_MSG(info, "this parameter takes a number");
		return -EINVAL;
	}
	value = nla_get_u64(attr);
	if (value < group->params[index].min || value > group->params[index].max) {
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "the value is out of range");
		return -ERANGE;
	}
	err = group->on_change ? group->on_change(genl_info_net(info), index, value) : 0;
	if (err)
		return err;
	WRITE_ONCE(shortq_net(genl_info_net(info))->params[group->slot][index], value);
	return 0;
}

static int set_param(struct genl_info *info)
{
	const struct shortq_group *group = shortq_find_group(nla_data(info->attrs[SHORTQ_A_GROUP]));
	unsigned int i;
	int err;

	if (!group) {
		GENL_SET_ERR_MSG(info, "no loaded module has this group");
		return -ENOENT;
	}
	for (i = 0; i < group->n_params; i++) {
		if (nla_strcmp(info->attrs[SHORTQ_A_NAME], group->params[i].name))
			continue;
		if (group->params[i].unit == SHORTQ_UNIT_PREFIXES)
			err = set_prefixes(info, group->slot);
		else
			err = set_number(info, group, i);
		if (!err)
			shortq_param_set(shortq_net(genl_info_net(info)), group->slot, i);
		return err;
	}
	GENL_SET_ERR_MSG(info, "the group has no such parameter");
	return -ENOENT;
}

int shortq_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	int err;

	if (!info->attrs[SHORTQ_A_GROUP] || !info->attrs[SHORTQ_A_NAME]) {
		GENL_SET_ERR_MSG(info, "a group and a name are required");
		return -EINVAL;
	}
	mutex_lock(&shortq_mutex);
	err = set_param(info);
	mutex_unlock(&shortq_mutex);
	return err;
}
