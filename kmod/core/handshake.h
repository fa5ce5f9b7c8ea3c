/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHORTQ_HANDSHAKE_H
#define SHORTQ_HANDSHAKE_H

#include <shortq/core.h>

int shortq_handshake_hold(struct shortq_net *sn);
void shortq_handshake_release(struct shortq_net *sn);

#endif
