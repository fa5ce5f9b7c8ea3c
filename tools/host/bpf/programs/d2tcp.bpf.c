// SPDX-License-Identifier: GPL-2.0
/* bpf_d2tcp: the callbacks of tcp_d2tcp, as struct_ops. */
#define SLOT BPF_SLOT_D2TCP
#define NAME "bpf_d2tcp"
#include "bpf_glue.h"

#include <tcp_d2tcp/glue.h>

CALLBACK(init)
{
	d2tcp_init(SOCKET);
	return 0;
}

CALLBACK(in_ack_event)
{
	d2tcp_in_ack_event(SOCKET, args[1]);
	return 0;
}

#ifdef HAVE_TX_START_CALLBACK
CALLBACK(cwnd_event_tx_start)
{
	d2tcp_tx_start(SOCKET);
	return 0;
}
#endif

CALLBACK(cwnd_event)
{
	d2tcp_cwnd_event(SOCKET, args[1]);
	return 0;
}

CALLBACK(set_state)
{
	d2tcp_set_state(SOCKET, args[1]);
	return 0;
}

CALLBACK(ssthresh)
{
	return d2tcp_ssthresh(SOCKET);
}

CALLBACK(cong_avoid)
{
	d2tcp_cong_avoid(SOCKET, args[1], args[2]);
	return 0;
}

CALLBACK(undo_cwnd)
{
	return tcp_reno_undo_cwnd(SOCKET);
}

SEC(".struct_ops") struct tcp_congestion_ops algorithm = {
	.name = NAME,
	.flags = TCP_CONG_NON_RESTRICTED | TCP_CONG_NEEDS_ECN,
	SET(init),
	SET(in_ack_event),
	SET(cwnd_event),
#ifdef HAVE_TX_START_CALLBACK
	SET(cwnd_event_tx_start),
#endif
	SET(set_state),
	SET(ssthresh),
	SET(cong_avoid),
	SET(undo_cwnd),
};
