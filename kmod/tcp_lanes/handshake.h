/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LANES_HANDSHAKE_H
#define LANES_HANDSHAKE_H

#include <shortq/algorithm.h>

int lanes_handshake_init(const struct shortq_algorithm *lanes);
void lanes_handshake_exit(void);

#endif
