// SPDX-License-Identifier: GPL-2.0
/* The generator: sends a flow's Scouts along the flow's own route. */
#include <linux/pkt_sched.h>
#include <net/inet_sock.h>

#include "service.h"

static void address(struct scout_message *message, const struct sock *sk, u64 format)
{
	message->sport = ntohs(inet_sk(sk)->inet_sport);
	if (format == SCOUT_FORMAT_TCP) {
		message->protocol = IPPROTO_TCP;
		message->dport = ntohs(sk->sk_dport);
	} else {
		message->protocol = IPPROTO_UDP;
		message->dport = shortq_param(sock_net(sk), &scout_group, SCOUT_P_PORT);
		message->clock = SCOUT_UDP_NO_TIME;
	}
}

/* Only an in-band answer finds a path with ports, so its flow keeps that format to the end. */
static u64 format_of(const struct scout_path *path)
{
	if (path->key.peer_port)
		return SCOUT_FORMAT_TCP;
	return shortq_param(path->key.net, &scout_group, SCOUT_P_FORMAT);
}

static u8 socket_dscp(const struct sock *sk, const struct scout_hosts *hosts)
{
	return (ipv6_addr_v4mapped(&hosts->peer) ? inet_sk(sk)->tos : inet6_sk(sk)->tclass) >> 2;
}

static bool due(const struct scout_path *path, u64 now_ns, u64 interval_ns, bool control)
{
	const struct scout_estimator *e = &path->estimator;
	u64 last_ns = control ? READ_ONCE(e->control_sent_ns) : READ_ONCE(e->last_sent_ns);

	return !last_ns || now_ns >= last_ns + interval_ns;
}

/* Fails if another flow of the path has just sent the Scout. */
static bool record(struct scout_path *path, u64 now_ns, u64 interval_ns, bool control,
		   struct scout_message *message)
{
	bool ours;

	spin_lock_bh(&path->lock);
	ours = due(path, now_ns, interval_ns, control);
	if (ours) {
		message->serial = control ? scout_control_sent(&path->estimator, now_ns) :
					    scout_sent(&path->estimator, now_ns);
		message->nonce = scout_nonce(path, message->serial);
	}
	spin_unlock_bh(&path->lock);
	return ours;
}

static void expect_stream(struct scout_path *path, u64 now_ns)
{
	if (READ_ONCE(path->estimator.waiting_since_ns))
		return;
	spin_lock_bh(&path->lock);
	scout_stream_expected(&path->estimator, now_ns);
	spin_unlock_bh(&path->lock);
}

static void generate(struct scout_path *path, struct sock *sk, u64 now_ns, u64 interval_ns,
		     bool control)
{
	struct net *net = sock_net(sk);
	u64 format = format_of(path);
	struct scout_header header = {
		.hosts = path->key.hosts,
		.sk = sk,
		.mark = READ_ONCE(sk->sk_mark),
	};
	struct scout_message message = {};
	struct dst_entry *dst;

	if (format == SCOUT_FORMAT_PKTGEN && !control) {
		expect_stream(path, now_ns);
		return;
	}
	/* Without a route, the flow's next packet will find one. */
	dst = sk_dst_get(sk);
	if (!dst)
		return;
	if (!record(path, now_ns, interval_ns, control, &message)) {
		dst_release(dst);
		return;
	}
	address(&message, sk, format);
	if (control) {
		header.dscp = socket_dscp(sk, &header.hosts);
		header.priority = READ_ONCE(sk->sk_priority);
	} else {
		header.dscp = shortq_param(net, &scout_group, SCOUT_P_DSCP);
		header.priority = TC_PRIO_BULK;
	}
	shortq_count(net, &scout_group, control ? SCOUT_C_CONTROL_SENT : SCOUT_C_SENT);
	rcu_read_lock();
	scout_transmit(net, dst, &header, &message);
	rcu_read_unlock();
}

void scout_send(struct scout_path *path, struct sock *sk, u64 now_ns, u64 interval_ns)
{
	if (due(path, now_ns, interval_ns, false))
		generate(path, sk, now_ns, interval_ns, false);
}
EXPORT_SYMBOL_GPL(scout_send);

void scout_send_control(struct scout_path *path, struct sock *sk, u64 now_ns, u64 interval_ns)
{
	if (due(path, now_ns, interval_ns, true))
		generate(path, sk, now_ns, interval_ns, true);
}
EXPORT_SYMBOL_GPL(scout_send_control);
