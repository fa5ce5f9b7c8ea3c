// SPDX-License-Identifier: GPL-2.0
/* tcp_lanes: law.h has the algorithm, and glue.h its callbacks. */
#include <shortq/module_glue.h>

#include "glue.h"
#include "handshake.h"

static void lanes_cong_control(CONG_CONTROL_ARGS)
{
	lanes_control(sk, rs);
}

SHORTQ_DEFINE_BEFORE_SENDING(lanes_before_sending)

static_assert(sizeof(struct lanes) <= ICSK_CA_PRIV_SIZE);

static struct shortq_algorithm algorithm __read_mostly = {
	.group = SHORTQ_GROUP("lanes", lanes_params, lanes_counters),
	.ops = {
		.flags = TCP_CONG_NEEDS_ECN,
		.init = lanes_init,
		.release = lanes_release,
		.cwnd_event = lanes_cwnd_event,
		SHORTQ_ON_TX_START(lanes_tx_start)
		SHORTQ_BEFORE_SENDING(lanes_before_sending)
		.set_state = lanes_set_state,
		.ssthresh = sender_ssthresh,
		.cong_control = lanes_cong_control,
		.undo_cwnd = sender_undo_cwnd,
		.get_info = glue_get_info,
	},
};

/* The hooks act only for a socket that runs the algorithm, so they may be there before it. */
static int __init lanes_load(void)
{
	int err = lanes_handshake_init(&algorithm);

	if (err)
		return err;
	err = shortq_register_owned(&algorithm);
	if (err)
		lanes_handshake_exit();
	return err;
}

static void __exit lanes_unload(void)
{
	shortq_unregister_algorithm(&algorithm);
	lanes_handshake_exit();
}

module_init(lanes_load);
module_exit(lanes_unload);

MODULE_DESCRIPTION("lanes: DCTCP with an express lane for small messages");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("lanes");
