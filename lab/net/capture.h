/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_CAPTURE_H
#define LAB_CAPTURE_H

#include <linux/fs.h>
#include <linux/skbuff.h>

/* Call it with bottom halves off. */
void lab_capture(const struct sk_buff *frame, u16 port, u64 arrival_ns);
ssize_t lab_capture_read(struct file *file, char __user *buffer, size_t size, loff_t *offset);

#endif
