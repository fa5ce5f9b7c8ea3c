// SPDX-License-Identifier: GPL-2.0
/* Dialling and listening: how each end of a connection gets its socket. */
#include <net/tcp.h>

#include "../net/headers.h"
#include "handshake.h"

/* Source ports to try for one connection. */
#define PORT_ATTEMPTS	100

struct listener {
	struct lab_socket socket;
	struct list_head expected;	/* connections that are not accepted yet */
};

static u32 dialling_host(const struct lab_pair *pair)
{
	return sender_dials(pair) ? pair->from : pair->to;
}

static u32 listening_host(const struct lab_pair *pair)
{
	return sender_dials(pair) ? pair->to : pair->from;
}

static void watch_end(struct lab_connection *c, struct socket *sock, bool sends)
{
	if (sends)
		lab_socket_watch(&c->sender, sock, EPOLLIN | EPOLLOUT, c->sender.ready);
	else
		lab_socket_watch(&c->receiver, sock, EPOLLIN | (takes_requests(c) ? EPOLLOUT : 0),
				 c->receiver.ready);
}

static void adopt(struct listener *listener, struct socket *sock)
{
	struct lab_connection *c;

	list_for_each_entry(c, &listener->expected, expected) {
		if (lab_socket_is_from(sock, &c->run->hosts[dialling_host(c->pair)], c->port)) {
			list_del_init(&c->expected);
			watch_end(c, sock, !sender_dials(c->pair));
			c->run->opened += !is_channel(c->pair);
			return;
		}
	}
	/* Its other end has been aborted. */
	sock_release(sock);
}

static int listener_ready(struct lab_socket *socket)
{
	struct socket *sock;
	int err;

	while (!(err = kernel_accept(socket->sock, &sock, O_NONBLOCK)))
		adopt(container_of(socket, struct listener, socket), sock);
	return err == -EAGAIN || err == -ECONNABORTED ? 0 : err;
}

static unsigned long listener_index(const struct lab_run *run, const struct lab_pair *pair)
{
	return (unsigned long)pair->group * run->schedule.host_count + listening_host(pair);
}

int lab_listen(struct lab_run *run, u32 number)
{
	const struct lab_pair *pair = &run->pairs[number];
	struct listener *listener;
	struct socket *sock;
	int err;

	if (xa_load(&run->listeners, listener_index(run, pair)))
		return 0;
	listener = kzalloc(sizeof(*listener), GFP_KERNEL);
	if (!listener)
		return -ENOMEM;
	err = xa_insert(&run->listeners, listener_index(run, pair), listener, GFP_KERNEL);
	if (err) {
		kfree(listener);
		return err;
	}
	INIT_LIST_HEAD(&listener->expected);
	sock = lab_socket_create(run, pair, !sender_dials(pair), run->groups[pair->group].port);
	if (IS_ERR(sock))
		return PTR_ERR(sock);
	lab_socket_watch(&listener->socket, sock, EPOLLIN, listener_ready);
	return kernel_listen(sock, min_t(int, U16_MAX, sock_net(sock->sk)->core.sysctl_somaxconn));
}

static void watch_ports(struct lab_connection *c, u16 listening_port)
{
	u64 key = lab_flow_key(dialling_host(c->pair), htons(c->port), listening_host(c->pair),
			       htons(listening_port));

	lab_watch_open(&c->watch, sender_dials(c->pair) ? key : lab_reverse_key(key));
}

int lab_dial(struct lab_connection *c, u64 identity)
{
	struct listener *listener = xa_load(&c->run->listeners, listener_index(c->run, c->pair));
	const struct lab_host *peer = &c->run->hosts[listening_host(c->pair)];
	u16 port = c->run->groups[c->pair->group].port;
	int err = -EADDRINUSE;
	u64 attempt;

	for (attempt = 0; attempt <= PORT_ATTEMPTS && (err == -EADDRINUSE || err == -EADDRNOTAVAIL);
	     attempt++) {
		struct socket *sock;

		c->port = lab_source_port(&c->run->schedule, identity, attempt);
		watch_ports(c, port);
		sock = lab_socket_create(c->run, c->pair, sender_dials(c->pair), c->port);
		err = PTR_ERR_OR_ZERO(sock) ?: lab_socket_connect(sock, peer, port);
		if (!err)
			watch_end(c, sock, sender_dials(c->pair));
		else if (!IS_ERR(sock))
			sock_release(sock);
	}
	if (!err)
		list_add_tail(&c->expected, &listener->expected);
	return err;
}

void lab_listeners_end(struct lab_run *run)
{
	struct listener *listener;
	unsigned long index;

	xa_for_each(&run->listeners, index, listener) {
		lab_socket_close(&listener->socket, false);
		kfree(listener);
	}
	xa_destroy(&run->listeners);
}
