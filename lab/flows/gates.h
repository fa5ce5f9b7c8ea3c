/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_GATES_H
#define LAB_GATES_H

#include "run.h"

/* One of the flows that @gate waits for has arrived. Returns 1 if it opens at once. */
int lab_gate_count_arrival(struct lab_run *run, struct lab_gate *gate, s64 now_ns);
/* When the next gate's delay is over, or S64_MAX. */
s64 lab_gates_due_ns(struct lab_run *run);
const struct lab_gate *lab_gates_take_next(struct lab_run *run);
void lab_gates_end(struct lab_run *run);

#endif
