// SPDX-License-Identifier: GPL-2.0
/* Gates, which hold flows back until others have arrived. */
#include <linux/slab.h>

#include "gates.h"

struct delayed_gate {
	struct timerqueue_node node;
	const struct lab_gate *gate;
};

int lab_gate_count_arrival(struct lab_run *run, struct lab_gate *gate, s64 now_ns)
{
	struct delayed_gate *delayed;

	if (--gate->waits || now_ns + gate->delay_ns >= gate->until_ns)
		return 0;
	if (!gate->delay_ns)
		return 1;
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

const struct lab_gate *lab_gates_take_next(struct lab_run *run)
{
	struct timerqueue_node *next = timerqueue_getnext(&run->opening);
	struct delayed_gate *delayed __free(kfree) = container_of(next, struct delayed_gate, node);

	timerqueue_del(&run->opening, next);
	return delayed->gate;
}

void lab_gates_end(struct lab_run *run)
{
	while (timerqueue_getnext(&run->opening))
		lab_gates_take_next(run);
}
