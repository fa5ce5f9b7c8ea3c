/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The law of lanes, which is shortq's own. No calls.
 *
 * Small messages are quick because they have a lane of their own, so the law need not keep any
 * queue empty. It is DCTCP's (sender_law.h), with a window w for each lane:
 *
 *	a marked round		w *= 1 - alpha / 2, and no growth
 *	any other round		w += 1, and a surge once the calm has outlasted DCTCP's own cycle
 *	a small message		begins with the window that the last small one ended with
 *	a large message		leaves the lane with the window of the last large one
 *
 * The surge trusts marks to stop it. So after a loss there is none until a mark has come and the
 * window is twice that of the loss. On a path that does not mark the law is Reno.
 */
#ifndef LANES_LAW_H
#define LANES_LAW_H

#include <shortq/sender_law.h>

/* The window with which a lane's next message begins, in whole packets. */
struct lanes_window {
	__u32 packets;
	__u32 ssthresh;
};

static inline void lanes_grow(struct sender_law *law, const struct sender_sample *s, __u64 surge)
{
	sender_grow(law, s, sender_one_packet(law) + surge);
}

static inline void lanes_take_window(struct sender_law *law, const struct lanes_window *window)
{
	law->window = (__u64)window->packets << FX_SHIFT;
	law->ssthresh = window->ssthresh;
}

static inline void lanes_decay(struct lanes_window *window, __u64 rtos)
{
	window->ssthresh = idle_ssthresh(window->ssthresh, window->packets);
	window->packets = idle_window(window->packets, rtos);
}

/* What a message leaves to the next of its lane, which has no use for more than @most packets. */
static inline struct lanes_window lanes_keep_window(const struct sender_law *law, __u32 most)
{
	struct lanes_window next = { (__u32)fx_min(sender_packets(law), most), law->ssthresh };

	return next;
}

#endif
