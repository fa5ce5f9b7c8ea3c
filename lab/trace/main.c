// SPDX-License-Identifier: GPL-2.0
/* lab_trace: three tracepoints, into a ring. uapi/lab_trace.h has the protocol. */
#include <linux/kfifo.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/vmalloc.h>
#include <net/ipv6.h>

#include <shortq/trace.h>
#include <uapi/lab_trace.h>

#define RING_BYTES	(16 << 20)

static struct kfifo ring;
static void *storage;
static u64 lost;
static DEFINE_MUTEX(lock);

/* The lab has one CPU. With interrupts off, reading its clock does not move it. */
static void emit(const struct sock *sk, u32 kind, u32 window, const struct shortq_flow_info *state)
{
	struct lab_trace_event event = {
		.local_port = sk->sk_num, .peer_port = ntohs(sk->sk_dport), .kind = kind,
		.window = window, .srtt_us = tcp_sk(sk)->srtt_us >> 3,
	};
	struct in6_addr local = sk->sk_v6_rcv_saddr, peer = sk->sk_v6_daddr;

	if (sk->sk_family == AF_INET) {
		ipv6_addr_set_v4mapped(sk->sk_rcv_saddr, &local);
		ipv6_addr_set_v4mapped(sk->sk_daddr, &peer);
	}
	memcpy(event.local, &local, sizeof(local));
	memcpy(event.peer, &peer, sizeof(peer));
	strscpy_pad(event.algorithm, inet_csk(sk)->icsk_ca_ops->name);
	if (state)
		event.state = *state;

	guard(irqsave)();
	event.time_ns = ktime_get_ns();
	if (kfifo_avail(&ring) < sizeof(event))
		lost++;
	else
		kfifo_in(&ring, (u8 *)&event, sizeof(event));
}

static void on_window(void *unused, const struct sock *sk, unsigned int reason,
		      unsigned int window, const struct shortq_flow_info *state)
{
	emit(sk, reason, window, state);
}

static void on_retransmission(void *unused, const struct sock *sk, const struct sk_buff *skb)
{
	emit(sk, LAB_TRACE_RETRANSMISSION, tcp_snd_cwnd(tcp_sk(sk)), NULL);
}

static void on_state(void *unused, struct sock *sk, const u8 state)
{
	if (state == TCP_CA_Loss)
		emit(sk, LAB_TRACE_TIMEOUT, tcp_snd_cwnd(tcp_sk(sk)), NULL);
}

/* TCP does not export its tracepoints, so they are found by name. */
static void switch_tcp_probe(struct tracepoint *point, void *on)
{
	void *probe = !strcmp(point->name, "tcp_retransmit_skb") ? (void *)on_retransmission :
		      !strcmp(point->name, "tcp_cong_state_set") ? (void *)on_state : NULL;

	if (probe)
		WARN_ON((on ? tracepoint_probe_register : tracepoint_probe_unregister)(point, probe,
										       NULL));
}

static int lab_trace_open(struct inode *inode, struct file *file)
{
	guard(mutex)(&lock);
	if (storage)
		return -EBUSY;
	storage = vmalloc(RING_BYTES);
	if (!storage)
		return -ENOMEM;
	lost = 0;
	WARN_ON(kfifo_init(&ring, storage, RING_BYTES));
	WARN_ON(register_trace_shortq_window(on_window, NULL));
	for_each_kernel_tracepoint(switch_tcp_probe, storage);
	return 0;
}

static int lab_trace_release(struct inode *inode, struct file *file)
{
	guard(mutex)(&lock);
	unregister_trace_shortq_window(on_window, NULL);
	for_each_kernel_tracepoint(switch_tcp_probe, NULL);
	tracepoint_synchronize_unregister();
	vfree(storage);
	storage = NULL;
	return 0;
}

static ssize_t lab_trace_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	unsigned int done;

	guard(mutex)(&lock);
	return kfifo_to_user(&ring, buffer, rounddown(size, sizeof(struct lab_trace_event)),
			     &done) ?: (ssize_t)done;
}

static long lab_trace_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	return command == LAB_TRACE_LOST ? put_user(lost, (__u64 __user *)argument) : -ENOTTY;
}

static const struct file_operations lab_trace_fops = {
	.owner = THIS_MODULE,
	.open = lab_trace_open,
	.release = lab_trace_release,
	.read = lab_trace_read,
	.unlocked_ioctl = lab_trace_ioctl,
};

static struct miscdevice lab_trace_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "lab_trace",
	.fops = &lab_trace_fops,
};
module_misc_device(lab_trace_device);

MODULE_DESCRIPTION("The source of \"shortq trace\" in shortq's lab");
MODULE_LICENSE("GPL");
