/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_CONNECTION_H
#define LAB_CONNECTION_H

#include "run.h"

int lab_connection_open(struct lab_run *run, u32 opening);
/* @since_ns is when the flow's clock starts. */
int lab_flow_begin(struct lab_run *run, u32 flow, s64 since_ns);
int lab_gate_open(struct lab_run *run, const struct lab_gate *gate, s64 now_ns);
void lab_flow_abort(struct lab_run *run, u32 flow);
void lab_connections_sample(struct lab_run *run);
/* Resets every connection, and closes the listeners. */
void lab_connections_end(struct lab_run *run);

#endif
