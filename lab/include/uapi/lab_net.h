/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * /dev/lab_net builds the lab's network, once for each boot. The program and the
 * module are built together, so this is not a stable interface.
 *
 * Give LAB_NET_CREATE, then every port, host and route. Put a qdisc on each
 * port's device, and end with LAB_NET_START. A route may be given again later.
 *
 * Hosts are the first nodes. The last 16 bits of a host's address are its number
 * plus one. Ports 2n and 2n + 1 are the two ends of link n, and host n owns port 2n.
 */
#ifndef _UAPI_LAB_NET_H
#define _UAPI_LAB_NET_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define LAB_NET_MAX_HOSTS	4096
#define LAB_NET_MAX_PATHS	64
#define LAB_NET_MAX_QUEUES	256
/* A port has seven data queues. A frame that was demoted n times has this DSCP plus n. */
#define LAB_NET_MAX_DEMOTIONS	6
#define LAB_NET_DEMOTED_DSCP	56

/* How a switch chooses among equal paths: for each flow, each frame, or each burst of a flow. */
enum { LAB_NET_ECMP, LAB_NET_SPRAY, LAB_NET_FLOWLET };

struct lab_net_shape {
	__u64 seed;
	__u32 hosts, switches, links;
	__u32 mtu;
	__u32 idles;		/* programs will run, so the kernel must see that they wait */
	/* A message falls by one priority at each of these sizes, which ascend. */
	__u32 demotions;
	__u64 demote_after_bytes[LAB_NET_MAX_DEMOTIONS];
	__u64 flowlet_gap_ns;
	__u32 routing;
};

struct lab_net_device {
	__s32 namespace_fd, ifindex;
	char name[16];
};

struct lab_net_port {
	struct lab_net_device device;
	__u32 port, node;
	__u32 loss;		/* the chance that a frame of this port's is lost, over 2^32 */
};

struct lab_net_host {
	struct lab_net_device device;
	__u32 host;
	__u32 tso;
	__u32 longest_rtt_ns;	/* in the whole network, with empty queues and the hosts' delays */
	/* Without rings a host has no qdisc and no interrupts, and the rest does not apply. */
	__u32 rings;
	__u32 coalesce_ns, jitter_ns;
	/* an interrupt comes coalesce_ns after its cause, even after a rest */
	__u32 timer;
	__u32 queues;		/* for sending; 1 without rings */
};

/* Switch @node reaches @hosts hosts, from @first_host on, through any of @ports. */
struct lab_net_route {
	__u32 node, first_host, hosts;
	__u32 paths;
	__u32 ports[LAB_NET_MAX_PATHS];
};

/* Give it after each change to a running link, a change to its qdiscs included. */
struct lab_net_link {
	__u32 link;
	__u32 down;		/* it loses every frame that would arrive */
};

/* From struct dcport_stats. */
struct lab_net_queue {
	__u64 arrivals, found_bytes;
};

/* Frames beyond this many are not captured. */
#define LAB_NET_MAX_CAPTURED	1000000

/* What read() gives, in order of time. */
struct lab_net_frame {
	__u64 arrival_ns;	/* at the far end, on the monotonic clock */
	__u16 port;		/* that sent it */
	__u16 length;
	__u8 head[116];		/* holds Ethernet, IPv6 and TCP with every option */
};

#define LAB_NET_CREATE	_IOW('q', 1, struct lab_net_shape)
#define LAB_NET_PORT	_IOW('q', 2, struct lab_net_port)
#define LAB_NET_HOST	_IOW('q', 3, struct lab_net_host)
#define LAB_NET_ROUTE	_IOW('q', 4, struct lab_net_route)
#define LAB_NET_START	_IO('q', 5)
/* The frames that links have lost so far. */
#define LAB_NET_LOST	_IOR('q', 6, __u64)
/* From now on, captures the frames that this port sends. */
#define LAB_NET_CAPTURE	_IOW('q', 7, __u16)
#define LAB_NET_LINK	_IOW('q', 8, struct lab_net_link)
/* Takes the address of one struct lab_net_queue for each port, and fills them in. */
#define LAB_NET_QUEUES	_IOW('q', 9, __u64)

#endif
