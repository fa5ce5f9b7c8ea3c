/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_STAMP_H
#define LAB_STAMP_H

#include <sch_dcport/dcport.h>

/* What one port keeps for its stamps. */
struct lab_stamper {
	struct sk_buff *last;	/* NULL unless it is still on the wire */
	u64 sent_bytes;
	bool on_host, has_rings;
};

static inline u32 lab_rate_mbps(const struct dcport *dcport)
{
	return DIV_ROUND_UP_ULL(dcport->config.rate_bps, 1000000);
}

/* The frame's length at the port, with its tag and with what the port will add to that. */
u32 lab_stamp_reserve(const struct lab_stamper *stamper, struct sk_buff *frame);
/* Stamps the frames that the port has sent since the last call. */
void lab_stamp_sent(struct lab_stamper *stamper, const struct dcport *dcport);
/* Call it for each frame that is taken off the port's wire. */
void lab_stamp_taken(struct lab_stamper *stamper, const struct dcport *dcport,
		     struct sk_buff *frame);

#endif
