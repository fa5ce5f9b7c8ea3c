/* SPDX-License-Identifier: GPL-2.0 */
/* The prefixes that the Internet does not route, for the module and the tools. */
#ifndef SCOUT_PRIVATE_H
#define SCOUT_PRIVATE_H

#include <uapi/shortq.h>

#define SCOUT_IPV4_PREFIX(a, b, bits) \
	{ .addr = { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, a, b }, .len = 96 + (bits) }

static const struct shortq_prefix scout_private_prefixes[] = {
	SCOUT_IPV4_PREFIX(10, 0, 8),		/* RFC 1918 */
	SCOUT_IPV4_PREFIX(172, 16, 12),
	SCOUT_IPV4_PREFIX(192, 168, 16),
	SCOUT_IPV4_PREFIX(100, 64, 10),		/* shared, RFC 6598 */
	SCOUT_IPV4_PREFIX(198, 18, 15),		/* for benchmarks, RFC 2544 */
	SCOUT_IPV4_PREFIX(169, 254, 16),	/* link-local */
	SCOUT_IPV4_PREFIX(127, 0, 8),
	{ .addr = { 0xfc }, .len = 7 },		/* unique local, RFC 4193 */
	{ .addr = { 0xfe, 0x80 }, .len = 10 },	/* link-local */
};

#endif
