/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_DATAGRAMS_H
#define LAB_DATAGRAMS_H

#include "run.h"

int lab_stream_begin(struct lab_run *run, u32 flow, s64 since_ns);
void lab_stream_stop(struct lab_run *run, u32 flow);
/* In the run's time; S64_MAX if no stream sends. */
s64 lab_streams_due_ns(struct lab_run *run);
/* Sends the datagram that is due first. */
void lab_streams_send(struct lab_run *run);
void lab_streams_sample(struct lab_run *run);
void lab_streams_end(struct lab_run *run);

#endif
