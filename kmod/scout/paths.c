// SPDX-License-Identifier: GPL-2.0
/* The table of paths that are being scouted. A path lives while a flow holds it. */
#include <linux/rhashtable.h>
#include <linux/siphash.h>
#include <net/inet_sock.h>
#include <net/ipv6.h>

#include "service.h"

/* The only memory that a flow takes beyond its socket. Some kernels have larger locks. */
static_assert(sizeof(struct scout_path) <= 256 || IS_ENABLED(CONFIG_DEBUG_SPINLOCK) ||
	      IS_ENABLED(CONFIG_PREEMPT_RT));

static struct rhashtable paths;
static siphash_key_t nonce_key __read_mostly;

static const struct rhashtable_params path_params = {
	.head_offset = offsetof(struct scout_path, node),
	.key_offset = offsetof(struct scout_path, key),
	.key_len = sizeof(struct scout_key),
	.automatic_shrinking = true,
};

/* Call under RCU. */
struct scout_path *scout_find_path(const struct scout_key *key)
{
	return rhashtable_lookup(&paths, key, path_params);
}

/* It covers the send time, so an old answer is of no use once serials have wrapped. */
u32 scout_nonce(const struct scout_path *path, u32 serial)
{
	return siphash_2u64((unsigned long)path,
			    (u64)serial << 32 | scout_sent_at(&path->estimator, serial),
			    &nonce_key);
}

void scout_socket_hosts(const struct sock *sk, struct scout_hosts *hosts)
{
#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6 && !ipv6_addr_v4mapped(&sk->sk_v6_daddr)) {
		hosts->local = sk->sk_v6_rcv_saddr;
		hosts->peer = sk->sk_v6_daddr;
		return;
	}
#endif
	ipv6_addr_set_v4mapped(inet_sk(sk)->inet_saddr, &hosts->local);
	ipv6_addr_set_v4mapped(sk->sk_daddr, &hosts->peer);
}

static void make_key(struct sock *sk, struct scout_key *key)
{
	struct net *net = sock_net(sk);
	/* A UDP Scout takes no one flow's path, so there is no point in one each. */
	bool shared = shortq_param(net, &scout_group, SCOUT_P_SHARE) ||
		      shortq_param(net, &scout_group, SCOUT_P_FORMAT) != SCOUT_FORMAT_TCP;

	key->net = net;
	scout_socket_hosts(sk, &key->hosts);
	key->local_port = shared ? 0 : ntohs(inet_sk(sk)->inet_sport);
	key->peer_port = shared ? 0 : ntohs(sk->sk_dport);
}

static struct scout_path *add_path(const struct scout_key *key)
{
	atomic_t *count = &scout_net(key->net)->paths;
	struct scout_path *path = NULL;

	if (atomic_inc_return(count) <= shortq_param(key->net, &scout_group, SCOUT_P_MAX_PATHS))
		path = kzalloc(sizeof(*path), GFP_ATOMIC | __GFP_NOWARN);
	if (path) {
		path->key = *key;
		spin_lock_init(&path->lock);
		refcount_set(&path->flows, 1);
		if (!rhashtable_lookup_insert_fast(&paths, &path->node, path_params))
			return path;
	}
	kfree(path);
	atomic_dec(count);
	shortq_count(key->net, &scout_group, SCOUT_C_NO_PATH);
	return NULL;
}

struct scout_path *scout_attach(struct sock *sk)
{
	struct scout_path *path;
	struct scout_key key;

	make_key(sk, &key);
	rcu_read_lock();
	path = scout_find_path(&key);
	if (path && !refcount_inc_not_zero(&path->flows))
		path = NULL;
	rcu_read_unlock();
	return path ?: add_path(&key);
}
EXPORT_SYMBOL_GPL(scout_attach);

void scout_detach(struct scout_path *path)
{
	if (!refcount_dec_and_test(&path->flows))
		return;
	rhashtable_remove_fast(&paths, &path->node, path_params);
	atomic_dec(&scout_net(path->key.net)->paths);
	kfree_rcu(path, rcu);
}
EXPORT_SYMBOL_GPL(scout_detach);

int __init scout_paths_init(void)
{
	get_random_bytes(&nonce_key, sizeof(nonce_key));
	return rhashtable_init(&paths, &path_params);
}

void scout_paths_exit(void)
{
	rhashtable_destroy(&paths);
}
