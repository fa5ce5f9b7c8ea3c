/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Scouts on the wire. Both kinds fit Ethernet's smallest frame over IPv4, and
 * an answer is exactly as long as the headers of its Scout.
 *
 * An in-band Scout is a bare TCP header with its flow's addresses and ports, so
 * that it hashes onto the flow's path. It has no flags, which makes a TCP stack
 * without a reflector discard it.
 *
 *	window		SCOUT_TCP_PROBE, or SCOUT_TCP_ANSWER
 *	seq		a nonce, echoed
 *	urg_ptr		a serial number, echoed
 *	ack_seq		0; in an answer, the reflector's clock in ns
 *
 * A UDP Scout goes to the Scout port, and its answer to the port after that
 * one. Source port and payload are echoed, so that NAT rules can be the
 * reflector. The payload is what pktgen writes.
 *
 * The rest serves programs that test a path. A reflector need not know it.
 *
 * A TCP answer whose nonce has SCOUT_TCP_PROGRAM in its upper half, and which no
 * flow awaits, is passed on to raw sockets.
 *
 * A UDP Scout with SCOUT_UDP_WHO in @usec is answered as any UDP service would, to
 * the port that it came from. The answer has SCOUT_UDP_SEEN there, and in @serial
 * the exclusive or of the words of the sender's address, which shows a NAT.
 */
#ifndef _UAPI_SCOUT_H
#define _UAPI_SCOUT_H

#include <linux/types.h>

/* Lower Effort, RFC 8622. */
#define SCOUT_DEFAULT_DSCP	1
#define SCOUT_DEFAULT_PORT	7268

#define SCOUT_TCP_PROBE		0x5c07
#define SCOUT_TCP_ANSWER	0x5c0a
#define SCOUT_TCP_PROGRAM	0x5c0d

#define SCOUT_UDP_MAGIC		0xbe9be955
/* In @usec, where no time can have it: @sec is a nonce, not a time. */
#define SCOUT_UDP_NO_TIME	0xffffffff
#define SCOUT_UDP_WHO		0xfffffffe
#define SCOUT_UDP_SEEN		0xfffffffd

/* The kinds of device whose outer header shortq_scout gives a Scout's DSCP. */
#define SCOUT_TUNNEL_KINDS	"vxlan", "geneve", "bareudp", "ipip", "sit", "ip6tnl", \
				"gre", "gretap", "ip6gre", "ip6gretap"

struct scout_udp_payload {
	__be32 magic;
	__be32 serial;
	__be32 sec, usec;	/* the sender's wall clock */
};

#endif
