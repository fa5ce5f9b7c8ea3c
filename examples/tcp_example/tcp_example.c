// SPDX-License-Identifier: GPL-2.0
/*
 * A congestion control to start from: Reno, which also gives way to queueing delay.
 * Once in each round trip whose least RTT is more than target_us above the path's,
 *
 *	cwnd = cwnd * (base_rtt + target) / rtt
 *
 * which is the window that would have met the target. It is an ordinary module, and
 * needs nothing of shortq's.
 */
#include <linux/module.h>
#include <net/tcp.h>

static unsigned int target_us = 30;
module_param(target_us, uint, 0444);
MODULE_PARM_DESC(target_us, "The queueing delay above which the window shrinks");

struct example {
	u32 round_end;		/* the round is over once this is acknowledged */
	u32 round_rtt_us;	/* the least of this round */
};

static void example_begin_round(struct sock *sk)
{
	struct example *ca = inet_csk_ca(sk);

	ca->round_end = tcp_sk(sk)->snd_nxt;
	ca->round_rtt_us = U32_MAX;
}

static void example_acked(struct sock *sk, const struct ack_sample *sample)
{
	struct example *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u64 allowed_us = (u64)tcp_min_rtt(tp) + target_us;

	if (sample->rtt_us > 0)
		ca->round_rtt_us = min_t(u32, ca->round_rtt_us, sample->rtt_us);
	if (!after(tp->snd_una, ca->round_end) || ca->round_rtt_us == U32_MAX)
		return;
	if (ca->round_rtt_us > allowed_us && !tcp_in_cwnd_reduction(sk)) {
		u32 cwnd = div_u64(tcp_snd_cwnd(tp) * allowed_us, ca->round_rtt_us);

		tp->snd_ssthresh = max(cwnd, 2U);
		tcp_snd_cwnd_set(tp, tp->snd_ssthresh);
	}
	example_begin_round(sk);
}

static struct tcp_congestion_ops example __read_mostly = {
	.name		= "example",
	.owner		= THIS_MODULE,
	.init		= example_begin_round,
	.pkts_acked	= example_acked,
	.cong_avoid	= tcp_reno_cong_avoid,
	.ssthresh	= tcp_reno_ssthresh,
	.undo_cwnd	= tcp_reno_undo_cwnd,
};

static int __init example_register(void)
{
	BUILD_BUG_ON(sizeof(struct example) > ICSK_CA_PRIV_SIZE);
	return tcp_register_congestion_control(&example);
}

static void __exit example_unregister(void)
{
	tcp_unregister_congestion_control(&example);
}

module_init(example_register);
module_exit(example_unregister);

MODULE_DESCRIPTION("An example of a congestion control: Reno with a delay target");
MODULE_LICENSE("GPL");
