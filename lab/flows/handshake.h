/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAB_HANDSHAKE_H
#define LAB_HANDSHAKE_H

#include "ends.h"

/* Makes one of the pair's hosts listen for its group, unless it does already. */
int lab_listen(struct lab_run *run, u32 pair);
/* Gives one end its socket now, and the other once it is accepted. Both must have their @ready. */
int lab_dial(struct lab_connection *c, u64 identity);
void lab_listeners_end(struct lab_run *run);

#endif
