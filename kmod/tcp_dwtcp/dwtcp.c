// SPDX-License-Identifier: GPL-2.0
/* tcp_dwtcp: feeds the law in law.h with ACKs and Scouts, and applies its window. */
#include <net/tcp.h>

#include <shortq/core.h>
#include <shortq/scout.h>

#include "law.h"

enum { P_BETA, P_K, P_ALPHA, P_ALPHA_MAX, P_ALPHA_MODE, P_BASE_RTT, P_LINE_RATE };
enum { C_FLOWS };

static const struct shortq_param params[] = {
	[P_BETA] = { "beta", SHORTQ_UNIT_PPM, 10000, 100, FX_PPM, NULL,
		"the decrease, per square root of a packet of window" },
	[P_K] = { "k", SHORTQ_UNIT_NUMBER, 30, 0, 100000, NULL,
		"packets that may pass a Scout before it is late" },
	[P_ALPHA] = { "alpha", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
		"Scouts' worth of window that an answer grants at first" },
	[P_ALPHA_MAX] = { "alpha_max", SHORTQ_UNIT_NUMBER, 20, 1, 65535, NULL,
		"the cap on a dynamic alpha" },
	[P_ALPHA_MODE] = { "alpha_mode", SHORTQ_UNIT_CHOICE, 1, 0, 1, "fixed|dynamic",
		"whether alpha doubles on an answer and halves on a late Scout" },
	[P_BASE_RTT] = { "base_rtt", SHORTQ_UNIT_NS, 0, 0, NSEC_PER_SEC, NULL,
		"the path's idle RTT; 0 discovers it" },
	[P_LINE_RATE] = { "line_rate", SHORTQ_UNIT_BPS, 0, 0, 10000000000000ULL, NULL,
		"the path's line rate; 0 discovers it" },
};

static const struct shortq_counter counters[] = {
	[C_FLOWS] = { "flows", "connections started" },
};

static struct shortq_group group __read_mostly = SHORTQ_GROUP("dwtcp", params, counters);

struct dwtcp {
	struct dwtcp_law law;
	struct scout_path *path;
	u32 last_ack_ns, packet_ns;
	u8 answers, losses;
};

static void dwtcp_init(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	ca->law.window = (u64)tcp_snd_cwnd(tcp_sk(sk)) << FX_SHIFT;
	ca->law.ssthresh = tcp_sk(sk)->snd_ssthresh;
	ca->law.alpha = shortq_param(sock_net(sk), &group, P_ALPHA);
	ca->packet_ns = U32_MAX;
	shortq_count(sock_net(sk), &group, C_FLOWS);
}

static void dwtcp_release(struct sock *sk)
{
	struct dwtcp *ca = inet_csk_ca(sk);

	if (ca->path)
		scout_detach(ca->path);
	ca->path = NULL;
}

static void dwtcp_cong_avoid(struct sock *sk, u32 ack, u32 acked)
{
	const u64 *value = shortq_params(sock_net(sk), &group);
	struct dwtcp_params p = {
		fx_from_ppm(value[P_BETA]), value[P_K], value[P_ALPHA], value[P_ALPHA_MAX],
		value[P_ALPHA_MODE],
	};
	struct dwtcp *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u64 now_ns = tp->tcp_clock_cache;
	struct scout_reading r = { .flows = 1 };
	struct dwtcp_sample s;

	if (!ca->path)
		ca->path = scout_attach(sk);
	if (ca->path)
		scout_read(ca->path, now_ns, &r);
	ca->packet_ns = min(ca->packet_ns, ((u32)now_ns - ca->last_ack_ns) / acked);
	ca->last_ack_ns = now_ns;
	s.now_ns = now_ns;
	s.acked = acked;
	s.mss = tp->mss_cache;
	s.base_ns = r.base_rtt_ns ?: tcp_min_rtt(tp) * NSEC_PER_USEC;
	s.delay_ns = max(s.base_ns + r.wait_ns, r.age_ns);
	s.packet_ns = ca->packet_ns;
	s.answers = (u8)(r.answers - ca->answers);
	s.losses = (u8)(r.losses - ca->losses);
	s.flows = r.flows;
	s.limited = tcp_is_cwnd_limited(sk);
	ca->answers = r.answers;
	ca->losses = r.losses;
	if (ca->law.window >> FX_SHIFT != tcp_snd_cwnd(tp))
		ca->law.window = (u64)tcp_snd_cwnd(tp) << FX_SHIFT;
	ca->law.ssthresh = tp->snd_ssthresh;
	dwtcp_on_ack(&ca->law, &p, &s);
	tp->snd_ssthresh = ca->law.ssthresh;
	tcp_snd_cwnd_set(tp, ca->law.window >> FX_SHIFT);
	if (ca->path)
		scout_send(ca->path, sk, now_ns, s.base_ns);
}

static struct tcp_congestion_ops dwtcp_ops __read_mostly = {
	.name = "dwtcp",
	.flags = TCP_CONG_NON_RESTRICTED,
	.owner = THIS_MODULE,
	.init = dwtcp_init,
	.release = dwtcp_release,
	.cong_avoid = dwtcp_cong_avoid,
	.ssthresh = tcp_reno_ssthresh,
	.undo_cwnd = tcp_reno_undo_cwnd,
};

static int __init dwtcp_module_init(void)
{
	BUILD_BUG_ON(sizeof(struct dwtcp) > ICSK_CA_PRIV_SIZE);
	return shortq_register(&group) ?: tcp_register_congestion_control(&dwtcp_ops);
}

static void __exit dwtcp_module_exit(void)
{
	tcp_unregister_congestion_control(&dwtcp_ops);
	shortq_unregister(&group);
}

module_init(dwtcp_module_init);
module_exit(dwtcp_module_exit);

MODULE_DESCRIPTION("DWTCP: congestion control by low-priority Scout probes");
MODULE_LICENSE("GPL");
MODULE_ALIAS_SHORTQ("dwtcp");
