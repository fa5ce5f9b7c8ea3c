// SPDX-License-Identifier: GPL-2.0
/* Gates, which begin flows once others have arrived. */
#include <linux/slab.h>

#include "connection.h"
#include "gates.h"

struct delayed_gate {
	struct timerqueue_node node;
	const struct lab_gate *gate;
};

static int open_gate(struct lab_run *run, const struct lab_gate *gate, s64 now_ns)
{
	int err = 0;
	u32 flow;

	for (flow = gate->first; flow < gate->first + gate->count && !err; flow++) {
		run->unfinished += run->flows[flow].awaited;
		err = lab_flow_begin(run, flow, now_ns);
	}
	return err;
}

int lab_gate_count_arrival(struct lab_run *run, struct lab_gate *gate, s64 now_ns)
{
	struct delayed_gate *delayed;

	if (--gate->waits || now_ns + gate->delay_ns >= gate->until_ns)
		return 0;
	if (!gate->delay_ns)
		return open_gate(run, gate, now_ns);
	delayed = kmalloc(sizeof(*delayed), GFP_KERNEL);
	if (!delayed)
		return -ENOMEM;
	timerqueue_init(&delayed->node);
	delayed->node.expires = now_ns + gate->delay_ns;
	delayed->gate = gate;
	timerqueue_add(&run->opening, &delayed->node);
	return 0;
}

s64 lab_gates_due_ns(struct lab_run *run)
{
	const struct timerqueue_node *next = timerqueue_getnext(&run->opening);

	return next ? next->expires : S64_MAX;
}

static struct delayed_gate *take_next(struct lab_run *run)
{
	struct timerqueue_node *next = timerqueue_getnext(&run->opening);

	timerqueue_del(&run->opening, next);
	return container_of(next, struct delayed_gate, node);
}

int lab_gates_open_next(struct lab_run *run)
{
	struct delayed_gate *delayed __free(kfree) = take_next(run);

	return open_gate(run, delayed->gate, delayed->node.expires);
}

void lab_gates_end(struct lab_run *run)
{
	while (timerqueue_getnext(&run->opening))
		kfree(take_next(run));
}
