/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_CONFIGURE_H
#define DCPORT_CONFIGURE_H

#include "dcport.h"

/* The caller has the qdisc's lock. */
void dcport_configure(struct dcport *port, const struct dcport_config *config);

#endif
