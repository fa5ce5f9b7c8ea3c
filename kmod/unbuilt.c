// SPDX-License-Identifier: GPL-2.0
/* Holds the place of a module that does not build for this kernel; see build.sh. */
#include <linux/module.h>

static int __init unbuilt_init(void)
{
	pr_err(KBUILD_MODNAME ": it did not build for this kernel; the build's log has the cause\n");
	return -EOPNOTSUPP;
}

module_init(unbuilt_init);

MODULE_DESCRIPTION("A shortq module that did not build for this kernel");
MODULE_LICENSE("GPL");
MODULE_INFO(shortq_unbuilt, "y");
