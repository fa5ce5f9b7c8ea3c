/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DCTCP_FAIR_PARAMS_H
#define DCTCP_FAIR_PARAMS_H

#include <shortq/ecn_params.h>

#ifndef __bpf__
static const struct shortq_param dctcp_fair_params[] = { ECN_PARAMS };
static const struct shortq_counter dctcp_fair_counters[] = { ECN_COUNTERS };
#endif

#endif
