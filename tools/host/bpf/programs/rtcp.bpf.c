// SPDX-License-Identifier: GPL-2.0
/* bpf_rtcp: the callbacks of tcp_rtcp, as struct_ops. */
#define SLOT BPF_SLOT_RTCP
#define NAME "bpf_rtcp"
#include "bpf_glue.h"

#include <tcp_rtcp/glue.h>

CALLBACK(init)
{
	rtcp_init(SOCKET);
	return 0;
}

#ifdef HAVE_TX_START_CALLBACK
CALLBACK(cwnd_event_tx_start)
{
	rtcp_tx_start(SOCKET);
	return 0;
}
#endif

CALLBACK(cwnd_event)
{
	rtcp_cwnd_event(SOCKET, args[1]);
	return 0;
}

CALLBACK_BEFORE_SENDING
{
	rtcp_before_sending(SOCKET);
	return usual_burst(args);
}

CALLBACK(set_state)
{
	sender_set_state(SOCKET, args[1]);
	return 0;
}

CALLBACK(ssthresh)
{
	return sender_ssthresh(SOCKET);
}

CALLBACK(cong_control)
{
	rtcp_control(SOCKET, rate_sample_in(args));
	return 0;
}

CALLBACK(undo_cwnd)
{
	return sender_undo_cwnd(SOCKET);
}

CALLBACK(release)
{
	window_release(SOCKET);
	return 0;
}

SEC(".struct_ops") struct tcp_congestion_ops algorithm = {
	.name = NAME,
	.flags = TCP_CONG_NON_RESTRICTED,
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
