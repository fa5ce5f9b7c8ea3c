/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * How hscc_shim tells a switch a flow's window scale.
 *
 * In a TCP segment that has ACK and none of SYN, RST and URG, the urgent pointer
 * is HSCC_STAMP plus the scale (0 to 14) of that segment's own window field. TCP
 * ignores the pointer while URG is clear, so a peer without the shim is not
 * troubled. The checksum is right at every hop, and no flag or reserved bit changes.
 */
#ifndef _UAPI_HSCC_H
#define _UAPI_HSCC_H

#define HSCC_STAMP	0x5c10
#define HSCC_MAX_SCALE	14

#endif
