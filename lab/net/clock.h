/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_CLOCK_H
#define LAB_CLOCK_H

#include <linux/irqflags.h>
#include <linux/ktime.h>

#define LAB_NEVER	U64_MAX

/* @fire runs with bottom halves off, and must set the event's next time. */
struct lab_event {
	void (*fire)(struct lab_event *event, u64 now_ns);
	u64 due_ns;
	u32 slot;
	/* Optional: memory that is fetched shortly before the event fires. */
	const void *needs[6];
};

/* Whether the network is so large that @needs is heeded. */
extern bool lab_clock_fetches;

/* With interrupts on, each reading of the lab's clock would also move it. */
static inline u64 lab_clock_now(void)
{
	unsigned long flags;
	u64 now_ns;

	local_irq_save(flags);
	now_ns = ktime_get_ns();
	local_irq_restore(flags);
	return now_ns;
}

int lab_clock_create(u32 events);
/* With @idles, a step now and then leaves the waiting to the kernel's idle loop. */
int lab_clock_start(bool idles);
/* A new event is due never. */
void lab_event_init(struct lab_event *event, void (*fire)(struct lab_event *, u64));
/* Call it with bottom halves off. */
void lab_event_set(struct lab_event *event, u64 due_ns);

/*
 * A task that waits for packets may run the network itself, which spares it two task
 * switches for each. It must leave the clock to the network's thread before it sleeps.
 */
void lab_clock_take(void);
void lab_clock_leave(void);
/*
 * Moves time from event to event, and runs each. It stops at @until_ns, once @work has an entry,
 * and now and then sooner. Returns false if the caller must sleep and let other tasks run.
 */
bool lab_clock_run(u64 until_ns, const struct list_head *work);

#endif
