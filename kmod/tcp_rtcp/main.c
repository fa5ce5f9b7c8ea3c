// SPDX-License-Identifier: GPL-2.0
/* tcp_rtcp: law.h has the default law, paper.h the paper's, and glue.h their callbacks. */
#include <shortq/module_glue.h>

#include "glue.h"

static void rtcp_cong_control(CONG_CONTROL_ARGS)
{
	rtcp_control(sk, rs);
}

SHORTQ_DEFINE_BEFORE_SENDING(rtcp_before_sending)

static_assert(sizeof(struct rtcp) <= ICSK_CA_PRIV_SIZE);

static struct shortq_algorithm algorithm __read_mostly = {
	.group = SHORTQ_GROUP("rtcp", rtcp_params, rtcp_counters),
	.ops = {
		.init = rtcp_init,
		.release = rtcp_release,
		.cwnd_event = rtcp_cwnd_event,
		SHORTQ_ON_TX_START(rtcp_tx_start)
		SHORTQ_BEFORE_SENDING(rtcp_before_sending)
		.set_state = sender_set_state,
		.ssthresh = sender_ssthresh,
		.cong_control = rtcp_cong_control,
		.undo_cwnd = sender_undo_cwnd,
		.get_info = glue_get_info,
	},
};
module_shortq_algorithm(algorithm);

MODULE_DESCRIPTION("RTCP: regulated TCP, with weights and delay");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("rtcp");
