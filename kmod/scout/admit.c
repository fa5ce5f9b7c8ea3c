// SPDX-License-Identifier: GPL-2.0
/* Whom the reflector answers: scout.reflect_from, or else private and directly connected peers. */
#include <linux/inetdevice.h>
#include <net/addrconf.h>

#include "private.h"
#include "service.h"

static bool is_among(const struct shortq_prefix *prefixes, unsigned int count,
		     const struct in6_addr *peer)
{
	const struct shortq_prefix *prefix;

	for (prefix = prefixes; prefix < prefixes + count; prefix++)
		if (ipv6_prefix_equal(peer, (const struct in6_addr *)prefix->addr, prefix->len))
			return true;
	return false;
}

/* By the device's addresses, and not by routes: a default route may have no gateway. */
static bool is_on_link(struct net_device *dev, const struct in6_addr *peer)
{
	const struct in_device *ipv4 = __in_dev_get_rcu(dev);
	const struct in_ifaddr *own;

	if (dev->flags & IFF_LOOPBACK)
		return true;
	if (!ipv6_addr_v4mapped(peer))
		return IS_ENABLED(CONFIG_IPV6) && ipv6_chk_prefix(peer, dev);
	if (!ipv4)
		return false;
	in_dev_for_each_ifa_rcu(own, ipv4)
		if (inet_ifa_match(peer->s6_addr32[3], own))
			return true;
	return false;
}

bool scout_admits(struct net *net, struct sk_buff *skb, const struct in6_addr *peer)
{
	const struct shortq_prefixes *list = shortq_prefixes_of(net, &scout_group);
	struct net_device *dev;
	int in_vrf;

	if (list)
		return is_among(list->entry, list->count, peer);
	if (is_among(scout_private_prefixes, ARRAY_SIZE(scout_private_prefixes), peer))
		return true;
	in_vrf = ipv6_addr_v4mapped(peer) ? inet_sdif(skb) : inet6_sdif(skb);
	dev = in_vrf ? dev_get_by_index_rcu(net, in_vrf) : skb->dev;
	return dev && is_on_link(dev, peer);
}
