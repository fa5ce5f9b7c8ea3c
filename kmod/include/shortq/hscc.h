/* SPDX-License-Identifier: GPL-2.0 */
/* What the HSCC switch and its shim share: finding a TCP header, and a table of window scales. */
#ifndef SHORTQ_HSCC_H
#define SHORTQ_HSCC_H

#include <linux/tcp.h>

#include <shortq/hscc_wire.h>

/* A TCP segment in an skb. It is good until the skb is changed. */
struct hscc_segment {
	struct in6_addr source, destination;	/* IPv4-mapped for IPv4 */
	struct tcphdr tcp;
	unsigned int offset;			/* of the TCP header, from skb->data */
	unsigned int payload;			/* in bytes */
	u32 tenant;				/* the tunnel's network, or 0 */
	bool ipv4;
};

/* Looks through VLAN tags, and into one VXLAN, Geneve or IP tunnel. False for all but whole TCP. */
bool hscc_find_segment(const struct sk_buff *skb, struct hscc_segment *segment);

/* Whether the segment has a signature, which a change to its header would break. */
bool hscc_is_signed(const struct sk_buff *skb, const struct hscc_segment *segment);

/* Whether the segment's window is a scaled one, and its urgent pointer free. */
static inline bool hscc_is_plain_ack(const struct tcphdr *tcp)
{
	return (tcp_flag_word(tcp) & (TCP_FLAG_ACK | TCP_FLAG_SYN | TCP_FLAG_RST | TCP_FLAG_URG)) ==
	       TCP_FLAG_ACK;
}

/* Sets the field at offsetof(struct tcphdr, ...) @field, and keeps the checksum right. */
bool hscc_rewrite(struct sk_buff *skb, unsigned int tcp_offset, unsigned int field, __be16 value);

#define HSCC_SCALES_FLOWS	(1 << 19)

struct hscc_scales;

/* May sleep. The table is 4 MiB, and never grows. */
struct hscc_scales *hscc_scales_create(void);
/* Frees it after an RCU grace period. */
void hscc_scales_destroy(struct hscc_scales *scales);

struct hscc_track {
	u8 scale;		/* of the segment's window, or HSCC_NO_SCALE */
	bool peer_lacks_shim;	/* the other side's ACKs come without a stamp */
};

/* Follows a connection by one of its segments. Takes no lock. */
struct hscc_track hscc_scales_track(struct hscc_scales *scales, const struct sk_buff *skb,
				    const struct hscc_segment *segment);

#endif
