// SPDX-License-Identifier: GPL-2.0
/* shortq_core: the generic netlink family that configures the other modules. */
#include "groups.h"
#include "hints.h"
#include "params.h"
#include "rules.h"

static const struct nla_policy param_policy[] = {
	[SHORTQ_A_GROUP] = { .type = NLA_NUL_STRING, .len = SHORTQ_NAME_MAX },
	[SHORTQ_A_NAME] = { .type = NLA_NUL_STRING, .len = SHORTQ_NAME_MAX },
	[SHORTQ_A_VALUE] = { .type = NLA_U64 },
	[SHORTQ_A_PREFIXES] = { .type = NLA_BINARY,
				.len = SHORTQ_PREFIXES_MAX * sizeof(struct shortq_prefix) },
};

static const struct nla_policy rule_policy[] = {
	[SHORTQ_A_RULE] = NLA_POLICY_EXACT_LEN(sizeof(struct shortq_rule)),
	[SHORTQ_A_RULE_ID] = { .type = NLA_U32 },
};

static const struct genl_ops shortq_ops[] = {
	{
		.cmd = SHORTQ_CMD_GET,
		.start = shortq_get_start,
		.dumpit = shortq_get_dump,
		.policy = param_policy,
		.maxattr = ARRAY_SIZE(param_policy) - 1,
	}, {
		.cmd = SHORTQ_CMD_SET,
		.doit = shortq_set_doit,
		.policy = param_policy,
		.maxattr = ARRAY_SIZE(param_policy) - 1,
		.flags = GENL_UNS_ADMIN_PERM,
	}, {
		.cmd = SHORTQ_CMD_RULE_GET,
		.dumpit = shortq_rule_dump,
	}, {
		.cmd = SHORTQ_CMD_RULE_ADD,
		.doit = shortq_rule_add_doit,
		.policy = rule_policy,
		.maxattr = ARRAY_SIZE(rule_policy) - 1,
		.flags = GENL_UNS_ADMIN_PERM,
	}, {
		.cmd = SHORTQ_CMD_RULE_DEL,
		.doit = shortq_rule_del_doit,
		.policy = rule_policy,
		.maxattr = ARRAY_SIZE(rule_policy) - 1,
		.flags = GENL_UNS_ADMIN_PERM,
	},
};

struct genl_family shortq_family __ro_after_init = {
	.name = SHORTQ_GENL_NAME,
	.version = SHORTQ_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = shortq_ops,
	.n_ops = ARRAY_SIZE(shortq_ops),
};

static int __init shortq_init(void)
{
	int err = shortq_groups_init();

	if (err)
		return err;
	err = shortq_rules_init();
	if (err)
		goto no_groups;
	err = shortq_hints_init();
	if (err)
		goto no_rules;
	err = genl_register_family(&shortq_family);
	if (err)
		goto no_hints;
	return 0;

no_hints:
	shortq_hints_exit();
no_rules:
	shortq_rules_exit();
no_groups:
	shortq_groups_exit();
	return err;
}

static void __exit shortq_exit(void)
{
	genl_unregister_family(&shortq_family);
	shortq_hints_exit();
	shortq_rules_exit();
	shortq_groups_exit();
}

module_init(shortq_init);
module_exit(shortq_exit);

MODULE_DESCRIPTION("Parameters, counters, rules and socket hints of the shortq modules");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(SHORTQ_GENL_NAME);
