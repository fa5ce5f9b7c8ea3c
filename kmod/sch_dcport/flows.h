/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCPORT_FLOWS_H
#define DCPORT_FLOWS_H

#include "dcport.h"

struct dcport_flows *dcport_flows_create(void);
u32 dcport_flow_tag(const struct hscc_segment *segment, bool outgoing, u32 seed);
struct hscc_flow *dcport_flow_find(struct dcport_flows *flows, struct hscc_share *share, u32 tag,
				   u32 seq, bool claim);

#endif
