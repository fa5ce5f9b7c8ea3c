// SPDX-License-Identifier: GPL-2.0
/* The heads of captured frames, kept until the guest stops. */
#include <linux/generic-radix-tree.h>
#include <linux/uaccess.h>

#include <uapi/lab_net.h>

#include "capture.h"

static GENRADIX(struct lab_net_frame) frames;
static size_t count;
static bool incomplete;

void lab_capture(const struct sk_buff *frame, u16 port, u64 arrival_ns)
{
	struct lab_net_frame *kept;

	if (count == LAB_NET_MAX_CAPTURED)
		return;
	kept = genradix_ptr_alloc(&frames, count, GFP_ATOMIC | __GFP_NOWARN);
	if (!kept || skb_copy_bits(frame, 0, kept->head, umin(frame->len, sizeof(kept->head)))) {
		incomplete = true;
		return;
	}
	kept->arrival_ns = arrival_ns;
	kept->port = port;
	kept->length = umin(frame->len, U16_MAX);
	count++;
}

ssize_t lab_capture_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	const size_t each = sizeof(struct lab_net_frame);
	size_t next = *offset / each, done = 0;

	if (incomplete)
		return -ENOMEM;
	for (; next < count && done + each <= size; next++, done += each) {
		if (copy_to_user(buffer + done, genradix_ptr(&frames, next), each))
			return -EFAULT;
	}
	*offset += done;
	return done;
}
