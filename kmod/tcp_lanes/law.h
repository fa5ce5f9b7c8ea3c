/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The law of lanes, which is shortq's own. No calls.
 *
 * Small messages are quick because they have a lane of their own, so the law need not keep any
 * queue empty. It is DCTCP's (sender_law.h), with a window w for each lane:
 *
 *	a marked round		w *= 1 - alpha / 2, and no growth
 *	any other round		w += 1, and a surge once the calm has outlasted DCTCP's own cycle
 *	a small message		begins with the window that the last one ended with; if that one had
 *				no mark, with twice its first, up to a whole small message
 *	a large message		leaves the lane with the window of the last large one
 *
 * The surge trusts marks to stop it. So after a loss there is none until a mark has come and the
 * window is twice that of the loss. On a path that does not mark the law is Reno.
 */
#ifndef LANES_LAW_H
#define LANES_LAW_H

#include <shortq/sender_law.h>

#define LANES_NO_CEILING	0xffff
/* A message vouches for this many times its size, so a greeting does not arm an incast. */
#define LANES_TRUST		8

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

static inline struct lanes_window lanes_after_large(const struct sender_law *law)
{
	struct lanes_window next = { sender_packets(law), law->ssthresh };

	return next;
}

/*
 * The message had @sent packets, and was @troubled if it had a mark or a loss. @most is the largest
 * small message. A loss sets a @ceiling, which each later message raises by a packet.
 */
static inline struct lanes_window lanes_after_small(const struct sender_law *law, __u32 first,
						    __u32 sent, int troubled, __u32 most,
						    __u16 *ceiling)
{
	struct lanes_window next = { (__u32)((law->window + FX_ONE / 2) >> FX_SHIFT), 0 };

	*ceiling = (__u16)fx_min(troubled && law->lossy ? next.packets : *ceiling + 1U,
				 LANES_NO_CEILING);
	if (!troubled) {
		next.packets = (__u32)fx_clamp((__u64)LANES_TRUST * sent, first, 2 * first);
		next.ssthresh = *ceiling;
	}
	next.packets = (__u32)fx_min(next.packets, fx_min(most, *ceiling));
	return next;
}

#endif
