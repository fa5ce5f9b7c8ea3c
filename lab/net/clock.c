// SPDX-License-Identifier: GPL-2.0
/*
 * The network's events, in order of time, and the thread that runs them.
 *
 * While no other task can run, a step moves virtual time straight to the next event.
 * That spares each packet a timer, an interrupt and the idle loop. The events are a
 * heap with the times in its array, since a timerqueue would touch a port at each
 * level of its tree.
 */
#include <linux/cpu.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/sched/stat.h>
#include <linux/slab.h>
#include <linux/time-internal.h>

#include "clock.h"

/* Switching bottom halves off is all the locking that one CPU needs. */
static_assert(!IS_ENABLED(CONFIG_SMP) && !IS_ENABLED(CONFIG_PREEMPTION));

/* A network with no more events than this stays in the caches. */
#define FEW_EVENTS	64
/* Under charge-spin, a kernel that never idles takes all its programs for spinning. */
#define STEPS_PER_IDLE	16
/* The charge outlasts a spin by at most the spin's length over this. */
#define SPIN_PER_OVERHANG	8

struct entry {
	u64 due_ns;
	struct lab_event *event;
};

/* It starts at slot 1. Slot 0 is earlier, and the slot after the last later, than any event. */
static struct entry *heap;
static u32 count;
bool lab_clock_fetches;
static struct task_struct *thread;
static struct hrtimer alarm;
static bool must_idle;
static u32 steps;
static u64 busy_since_ns;	/* 0 if all programs were waiting at the last look */
static u64 next_pardon_ns;
static bool unattended;	/* no task is stepping, so the alarm must follow the first event */

/* Without SSE, the compiler leaves out what prefetch() asks of it. */
static void fetch(const void *address)
{
	asm volatile("prefetcht0 (%0)" : : "r" (address));
}

/* In a large network a frame has left the CPU's caches by the time that it arrives. */
static void fetch_needs(const struct lab_event *event)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(event->needs); i++) {
		fetch(event->needs[i]);
		fetch(event->needs[i] + 64);
		fetch(event->needs[i] + 192);
	}
}

static __always_inline void place(u32 slot, struct entry entry)
{
	heap[slot] = entry;
	entry.event->slot = slot;
	if (lab_clock_fetches && slot >= 2 && slot < 8)
		fetch_needs(entry.event);
}

static void set_alarm(void)
{
	if (heap[1].due_ns != LAB_NEVER)
		hrtimer_start(&alarm, heap[1].due_ns, HRTIMER_MODE_ABS_HARD);
}

void lab_event_set(struct lab_event *event, u64 due_ns)
{
	u32 slot = event->slot, child;

	if (event->due_ns == due_ns)
		return;
	event->due_ns = due_ns;
	for (; due_ns < heap[slot / 2].due_ns; slot /= 2)
		place(slot, heap[slot / 2]);
	for (; (child = 2 * slot) <= count; slot = child) {
		child += heap[child + 1].due_ns < heap[child].due_ns;
		if (heap[child].due_ns > due_ns)
			break;
		place(slot, heap[child]);
	}
	place(slot, (struct entry) { due_ns, event });
	if (unattended && slot == 1)
		set_alarm();
}

void lab_event_init(struct lab_event *event, void (*fire)(struct lab_event *, u64))
{
	event->fire = fire;
	event->due_ns = LAB_NEVER;
	lab_clock_fetches = count >= FEW_EVENTS;
	place(++count, (struct entry) { LAB_NEVER, event });
	heap[count + 1].due_ns = LAB_NEVER;
}

static enum hrtimer_restart wake(struct hrtimer *timer)
{
	wake_up_process(thread);
	return HRTIMER_NORESTART;
}

void lab_clock_take(void)
{
	unattended = false;
	hrtimer_cancel(&alarm);
}
EXPORT_SYMBOL_GPL(lab_clock_take);

void lab_clock_leave(void)
{
	unattended = true;
	set_alarm();
}
EXPORT_SYMBOL_GPL(lab_clock_leave);

/* Returns false, with time unmoved, if other tasks must run first. */
static bool move_time(u64 *now_ns, u64 until_ns)
{
	bool alone = until_ns != LAB_NEVER && !need_resched() && single_task_running();

	if (must_idle && alone) {
		busy_since_ns = 0;
		alone = ++steps % STEPS_PER_IDLE;
	}
	if (alone && !local_softirq_pending()) {
		time_travel_advance(until_ns - *now_ns);
		*now_ns = ktime_get_ns();
	}
	return alone;
}

bool lab_clock_run(u64 until_ns, const struct list_head *work)
{
	bool alone = true;
	u64 now_ns;

	local_bh_disable();
	now_ns = ktime_get_ns();
	do {
		if (min(until_ns, heap[1].due_ns) > now_ns)
			alone = move_time(&now_ns, min(until_ns, heap[1].due_ns));
		while (heap[1].due_ns <= now_ns)
			heap[1].event->fire(heap[1].event, now_ns);
	} while (alone && now_ns < until_ns && !local_softirq_pending() &&
		 (!work || list_empty(work)));
	local_bh_enable();
	return alone;
}
EXPORT_SYMBOL_GPL(lab_clock_run);

/*
 * Time has passed while a program could run, so charge-spin is at work. Programs that are
 * charged fall behind their packets and never wait again, long after the spin is over. A moment
 * in the idle loop ends the charge. If the spin goes on, it then gets all its free calls anew,
 * which takes real time, so the pardons grow rarer.
 */
static void pardon_programs(void)
{
	u64 now_ns = ktime_get_ns();

	if (!busy_since_ns)
		busy_since_ns = now_ns;
	else if (now_ns < next_pardon_ns)
		return;
	next_pardon_ns = now_ns + (now_ns - busy_since_ns) / SPIN_PER_OVERHANG;
	play_idle_precise(1, U64_MAX);
}

static int run(void *unused)
{
	while (!kthread_should_stop()) {
		if (must_idle && !single_task_running())
			pardon_programs();
		lab_clock_take();
		while (lab_clock_run(LAB_NEVER, NULL))
			;
		set_current_state(TASK_IDLE);
		lab_clock_leave();
		schedule();
	}
	return 0;
}

int lab_clock_create(u32 events)
{
	heap = kvcalloc(events + 2, sizeof(*heap), GFP_KERNEL);
	return heap ? 0 : -ENOMEM;
}

int lab_clock_start(bool idles)
{
	must_idle = idles;
	hrtimer_init(&alarm, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	alarm.function = wake;
	thread = kthread_create(run, NULL, "lab_net");
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	/* Packets must not wait for a program's time slice. */
	sched_set_fifo(thread);
	/* Only a bound thread may stand in for the idle task. */
	kthread_bind(thread, 0);
	wake_up_process(thread);
	return 0;
}
