/* SPDX-License-Identifier: GPL-2.0 */
/* The tags in which feedback travels, as NICs and ports see them. */
#ifndef LAB_TAG_H
#define LAB_TAG_H

#include <linux/skbuff.h>

#include "trip.h"

/* It lies in the frame's headroom, and a frame that has one has this mark. */
#define LAB_TAG_MARK	0x1ab7a9

struct lab_tag {
	struct lab_trip own, echoed;
	u64 sent_ns;
	u32 wire_bytes;		/* that the tag would take in a real frame */
	bool measures;		/* the receiver is to echo @own */
	bool echoes;
	bool collects;		/* switches add their hop to @own */
	bool wants_ack;
};

static inline struct lab_tag *lab_tag(const struct sk_buff *frame)
{
	return frame->mark == LAB_TAG_MARK ? (struct lab_tag *)frame->head : NULL;
}

#endif
