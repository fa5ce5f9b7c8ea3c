/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_SOCKET_H
#define LAB_SOCKET_H

#include <linux/net.h>
#include <linux/poll.h>

#include "run.h"

/* A socket that never blocks. As with edge-triggered epoll, @ready runs after each event on it. */
struct lab_socket {
	struct socket *sock;		/* NULL before it is open and once it is closed */
	int (*ready)(struct lab_socket *socket);
	__poll_t events;
	struct wait_queue_entry wait;
	struct list_head queued;
	struct timerqueue_node alarm;
};

int lab_sockets_init(void);
void lab_sockets_exit(void);
/* Runs @ready for each socket with an event. Stops at the first error, and returns it. */
int lab_sockets_serve(void);
/*
 * Lets time pass until a socket has an event or an alarm, or until @until_ns. The caller has the
 * lab's clock.
 */
void lab_sockets_wait(s64 until_ns);

/* One end of a connection of @pair, bound to @port. Returns an ERR_PTR() on failure. */
struct socket *lab_socket_create(const struct lab_run *run, const struct lab_pair *pair,
				 bool sends, u16 port);
int lab_socket_connect(struct socket *sock, const struct lab_host *peer, u16 port);
bool lab_socket_is_from(const struct socket *sock, const struct lab_host *peer, u16 port);

void lab_socket_watch(struct lab_socket *socket, struct socket *sock, __poll_t events,
		      int (*ready)(struct lab_socket *));
/* Makes an event at this time on the monotonic clock, in place of any earlier alarm. */
void lab_socket_set_alarm(struct lab_socket *socket, s64 when_ns);
void lab_socket_close(struct lab_socket *socket, bool reset);
int lab_socket_option(struct socket *sock, int level, int option, const void *value, u32 size);
/* These return the bytes moved, which may be 0, or an error once the connection is over. */
s64 lab_socket_write(struct lab_socket *socket, s64 bytes);
s64 lab_socket_read(struct lab_socket *socket, s64 bytes);
/* A datagram that the socket has no room for is dropped. */
void lab_socket_send_datagram(struct socket *sock, u32 bytes);

#endif
