// SPDX-License-Identifier: GPL-2.0
/* The socket calls that a program would make, without a program, and without copying payload. */
#include <linux/bvec.h>
#include <net/ipv6.h>
#include <net/tcp.h>

#include "../net/clock.h"
#include "socket.h"

/* All payload is this block of zeros, over and over. It is larger than any TSO burst. */
#define ZEROS_ORDER	6
#define ZEROS_BYTES	(PAGE_SIZE << ZEROS_ORDER)
#define MAX_READ	BIT(26)
/* It holds all that one interrupt brings. */
#define DATAGRAM_BUFFER	BIT(28)

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

static struct page *zeros;
/* Sockets wake us from bottom halves. */
static LIST_HEAD(queue);
static DEFINE_SPINLOCK(queue_lock);
static struct task_struct *sleeper;
static struct timerqueue_head alarms;

int lab_sockets_init(void)
{
	zeros = alloc_pages(GFP_KERNEL | __GFP_COMP | __GFP_ZERO, ZEROS_ORDER);
	return zeros ? 0 : -ENOMEM;
}

void lab_sockets_exit(void)
{
	put_page(zeros);
}

static void enqueue(struct lab_socket *socket)
{
	unsigned long flags;

	spin_lock_irqsave(&queue_lock, flags);
	if (list_empty(&socket->queued))
		list_add_tail(&socket->queued, &queue);
	if (sleeper)
		wake_up_process(sleeper);
	spin_unlock_irqrestore(&queue_lock, flags);
}

static int on_event(struct wait_queue_entry *wait, unsigned int mode, int sync, void *key)
{
	struct lab_socket *socket = container_of(wait, struct lab_socket, wait);

	if (!key || key_to_poll(key) & (socket->events | EPOLLERR | EPOLLHUP))
		enqueue(socket);
	return 0;
}

static struct lab_socket *dequeue(void)
{
	struct lab_socket *socket;

	spin_lock_irq(&queue_lock);
	socket = list_first_entry_or_null(&queue, struct lab_socket, queued);
	if (socket)
		list_del_init(&socket->queued);
	spin_unlock_irq(&queue_lock);
	return socket;
}

static void cancel_alarm(struct lab_socket *socket)
{
	if (timerqueue_node_queued(&socket->alarm))
		timerqueue_del(&alarms, &socket->alarm);
}

void lab_socket_set_alarm(struct lab_socket *socket, s64 when_ns)
{
	cancel_alarm(socket);
	socket->alarm.expires = when_ns;
	timerqueue_add(&alarms, &socket->alarm);
}

static void ring_alarms(void)
{
	struct timerqueue_node *next;

	while ((next = timerqueue_getnext(&alarms)) && next->expires <= lab_clock_now()) {
		timerqueue_del(&alarms, next);
		enqueue(container_of(next, struct lab_socket, alarm));
	}
}

int lab_sockets_serve(void)
{
	struct lab_socket *socket;
	int err = 0;

	ring_alarms();
	while (!err && (socket = dequeue()))
		err = socket->ready(socket);
	return err;
}

static void sleep_until(ktime_t until)
{
	lab_clock_leave();
	WRITE_ONCE(sleeper, current);
	set_current_state(TASK_KILLABLE);
	if (list_empty(&queue))
		schedule_hrtimeout(&until, HRTIMER_MODE_ABS);
	__set_current_state(TASK_RUNNING);
	WRITE_ONCE(sleeper, NULL);
	lab_clock_take();
}

void lab_sockets_wait(s64 until_ns)
{
	const struct timerqueue_node *alarm = timerqueue_getnext(&alarms);

	if (alarm)
		until_ns = min(until_ns, alarm->expires);
	while (list_empty(&queue) && lab_clock_now() < until_ns && !fatal_signal_pending(current)) {
		if (!lab_clock_run(until_ns, &queue))
			sleep_until(until_ns);
	}
}

static const struct in6_addr *address_of(const struct lab_host *host)
{
	return (const struct in6_addr *)host->address;
}

static int make_address(union address *address, const struct lab_host *host, u16 port)
{
	if (ipv6_addr_v4mapped(address_of(host))) {
		address->v4 = (struct sockaddr_in) { AF_INET,
						    htons(port),
						    { address_of(host)->s6_addr32[3] } };
		return sizeof(address->v4);
	}
	address->v6 = (struct sockaddr_in6) { AF_INET6, htons(port),
					     .sin6_addr = *address_of(host) };
	return sizeof(address->v6);
}

int lab_socket_option(struct socket *sock, int level, int option, const void *value, u32 size)
{
	sockptr_t pointer = KERNEL_SOCKPTR((void *)value);

	if (level == SOL_SOCKET)
		return sock_setsockopt(sock, level, option, pointer, size);
	return sock->ops->setsockopt(sock, level, option, pointer, size);
}

static int set_number(struct socket *sock, int level, int option, int value)
{
	return lab_socket_option(sock, level, option, &value, sizeof(value));
}

static int set_up_stream(struct socket *sock, const struct lab_schedule *s, const char *algorithm)
{
	int err = lab_socket_option(sock, IPPROTO_TCP, TCP_CONGESTION, algorithm,
				    strnlen(algorithm, LAB_NAME_BYTES)) ?:
		  set_number(sock, IPPROTO_TCP, TCP_NODELAY, 1);

	if (err || !s->buffer_bytes)
		return err;
	return set_number(sock, SOL_SOCKET, SO_SNDBUFFORCE, s->buffer_bytes) ?:
	       set_number(sock, SOL_SOCKET, SO_RCVBUFFORCE, s->buffer_bytes) ?:
	       set_number(sock, IPPROTO_TCP, TCP_NOTSENT_LOWAT, s->write_batch);
}

static int set_tos(struct socket *sock, u32 tos)
{
	if (!tos)
		return 0;
	if (sock->sk->sk_family == AF_INET)
		return set_number(sock, IPPROTO_IP, IP_TOS, tos);
	return set_number(sock, IPPROTO_IPV6, IPV6_TCLASS, tos);
}

struct socket *lab_socket_create(const struct lab_run *run, const struct lab_pair *pair,
				 bool sends, u16 port)
{
	const char *algorithm = sends ? pair->sender_algorithm : pair->receiver_algorithm;
	bool datagrams = pair->kind == LAB_PAIR_DATAGRAMS;
	u32 host = sends ? pair->from : pair->to;
	union address address;
	int size = make_address(&address, &run->hosts[host], port);
	struct socket *sock;
	int err;

	err = __sock_create(run->nets[host], address.any.sa_family,
			    datagrams ? SOCK_DGRAM : SOCK_STREAM, 0, &sock, 0);
	if (err)
		return ERR_PTR(err);
	err = datagrams ? set_number(sock, SOL_SOCKET, SO_RCVBUFFORCE, DATAGRAM_BUFFER) :
			  set_up_stream(sock, &run->schedule, algorithm);
	err = err ?: set_number(sock, SOL_SOCKET, SO_REUSEADDR, 1) ?:
	      set_tos(sock, run->groups[pair->group].tos) ?: kernel_bind(sock, &address.any, size);
	if (err) {
		sock_release(sock);
		return ERR_PTR(err);
	}
	return sock;
}

int lab_socket_connect(struct socket *sock, const struct lab_host *peer, u16 port)
{
	union address address;
	int size = make_address(&address, peer, port);
	int err = kernel_connect(sock, &address.any, size, O_NONBLOCK);

	return err == -EINPROGRESS ? 0 : err;
}

bool lab_socket_is_from(const struct socket *sock, const struct lab_host *peer, u16 port)
{
	const struct sock *sk = sock->sk;

	if (sk->sk_dport != htons(port))
		return false;
	if (sk->sk_family == AF_INET)
		return sk->sk_daddr == address_of(peer)->s6_addr32[3];
	return ipv6_addr_equal(&sk->sk_v6_daddr, address_of(peer));
}

void lab_socket_watch(struct lab_socket *socket, struct socket *sock, __poll_t events,
		      int (*ready)(struct lab_socket *))
{
	socket->sock = sock;
	socket->events = events;
	socket->ready = ready;
	INIT_LIST_HEAD(&socket->queued);
	timerqueue_init(&socket->alarm);
	init_waitqueue_func_entry(&socket->wait, on_event);
	add_wait_queue(sk_sleep(sock->sk), &socket->wait);
	if (sock->ops->poll(NULL, sock, NULL) & events)
		enqueue(socket);
}

void lab_socket_close(struct lab_socket *socket, bool reset)
{
	if (!socket->sock)
		return;
	cancel_alarm(socket);
	remove_wait_queue(sk_sleep(socket->sock->sk), &socket->wait);
	spin_lock_irq(&queue_lock);
	list_del_init(&socket->queued);
	spin_unlock_irq(&queue_lock);
	if (reset)
		sock_no_linger(socket->sock->sk);
	sock_release(socket->sock);
	socket->sock = NULL;
}

s64 lab_socket_write(struct lab_socket *socket, s64 bytes)
{
	struct bio_vec blocks[8];
	s64 done = 0;
	int i;

	for (i = 0; i < ARRAY_SIZE(blocks); i++)
		bvec_set_page(&blocks[i], zeros, ZEROS_BYTES, 0);
	while (done < bytes) {
		struct msghdr message = { .msg_flags = MSG_DONTWAIT | MSG_NOSIGNAL |
						       MSG_SPLICE_PAGES };
		int wanted = min_t(s64, bytes - done, ARRAY_SIZE(blocks) * ZEROS_BYTES), count;

		if (done + wanted < bytes)
			message.msg_flags |= MSG_MORE;
		iov_iter_bvec(&message.msg_iter, ITER_SOURCE, blocks, ARRAY_SIZE(blocks), wanted);
		count = sock_sendmsg(socket->sock, &message);
		if (count < 0)
			return count == -EAGAIN ? done : count;
		done += count;
		if (count < wanted)
			break;
	}
	return done;
}

s64 lab_socket_read(struct lab_socket *socket, s64 bytes)
{
	struct kvec nowhere = { .iov_len = min_t(s64, bytes, MAX_READ) };
	struct msghdr message = {};
	int count = kernel_recvmsg(socket->sock, &message, &nowhere, 1, nowhere.iov_len,
				   MSG_DONTWAIT | MSG_TRUNC);

	if (count == -EAGAIN)
		return 0;
	return count ?: -EPIPE;
}

void lab_socket_send_datagram(struct socket *sock, u32 bytes)
{
	struct kvec payload = { page_address(zeros), min_t(u32, bytes, ZEROS_BYTES) };
	struct msghdr message = { .msg_flags = MSG_DONTWAIT };

	kernel_sendmsg(sock, &message, &payload, 1, payload.iov_len);
}
