// SPDX-License-Identifier: GPL-2.0
/* bpf_dctcp_fair: the callbacks of tcp_dctcp_fair, as struct_ops. */
#define SLOT BPF_SLOT_DCTCP_FAIR
#define NAME "bpf_dctcp_fair"
#include "bpf_glue.h"

#include <tcp_dctcp_fair/glue.h>

CALLBACK(init)
{
	dctcp_fair_init(SOCKET);
	return 0;
}

#ifdef HAVE_TX_START_CALLBACK
CALLBACK(cwnd_event_tx_start)
{
	dctcp_fair_tx_start(SOCKET);
	return 0;
}
#endif

CALLBACK(cwnd_event)
{
	dctcp_fair_cwnd_event(SOCKET, args[1]);
	return 0;
}

CALLBACK_BEFORE_SENDING
{
	dctcp_fair_before_sending(SOCKET);
	return usual_burst(args);
}

CALLBACK(set_state)
{
	dctcp_fair_set_state(SOCKET, args[1]);
	return 0;
}

CALLBACK(ssthresh)
{
	return dctcp_fair_ssthresh(SOCKET);
}

CALLBACK(cong_control)
{
	dctcp_fair_control(SOCKET, rate_sample_in(args));
	return 0;
}

CALLBACK(undo_cwnd)
{
	return tcp_reno_undo_cwnd(SOCKET);
}

CALLBACK(release)
{
	window_release(SOCKET);
	return 0;
}

SEC(".struct_ops") struct tcp_congestion_ops algorithm = {
	.name = NAME,
	.flags = TCP_CONG_NON_RESTRICTED | TCP_CONG_NEEDS_ECN,
	SET(init),
	SET(release),
	SET(cwnd_event),
#ifdef HAVE_TX_START_CALLBACK
	SET(cwnd_event_tx_start),
#endif
	SET_BEFORE_SENDING,
	SET(set_state),
	SET(ssthresh),
	SET(cong_control),
	SET(undo_cwnd),
};
