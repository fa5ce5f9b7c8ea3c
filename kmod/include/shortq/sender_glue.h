/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sender that DWTCP, RTCP and lanes share, for the modules and for BPF. It turns TCP's events
 * into those of sender_law.h, and the law's window into TCP's window, rate and bursts.
 *
 * An algorithm's private area begins with a struct sender. Its cong_control() calls
 * sender_take_ack(), then its law, and then one of the sender_apply functions.
 */
#ifndef SHORTQ_SENDER_GLUE_H
#define SHORTQ_SENDER_GLUE_H

#include <shortq/idle_glue.h>
#include <shortq/message_glue.h>
#include <shortq/sender_law.h>
#include <shortq/window_glue.h>

/* Keeps every time within 32 bits of ns. */
#define SENDER_MOST_RTT_US	1000000
/* A TSO burst of 64 KB has no more segments of 1,500 bytes than this. */
#define SENDER_MOST_BURST	64
/* A message is long after this many packets, which few replies have, or in a crowd, RTTs. */
#define SENDER_LONG_PACKETS	128ULL
#define SENDER_LONG_RTTS	24ULL
/* A host's qdisc shares its link evenly only among flows that have a TSO burst or two waiting. */
#define SENDER_FREE_WAIT_NS	150000
/* A receiver holds the ACK of a lone packet for at least a tick of its kernel. */
#define SENDER_LEAST_TIMER_US	1000
/* DCTCP's gain. */
#define SENDER_G_PPM		(FX_PPM / 16)

struct sender {
	struct sender_law law;
	struct message_state message;
	struct idle_state idle;
	u32 delivered, marked;	/* TCP's counts when the round began */
};

static inline struct sender *sender_of(const struct sock *sk)
{
	return inet_csk_ca(sk);
}

static inline void sender_begin_round(struct sock *sk)
{
	sender_of(sk)->delivered = tcp_sk(sk)->delivered;
	sender_of(sk)->marked = tcp_sk(sk)->delivered_ce;
}

static inline void sender_init(struct sock *sk, u32 alpha)
{
	struct sender *sender = sender_of(sk);

	idle_reset(&sender->idle);
	sender_law_init(&sender->law, fx_max(tcp_sk(sk)->snd_cwnd, 2), alpha);
	sender_begin_round(sk);
}

/* For CA_EVENT_TX_START. Returns whether a message begins. */
static inline bool sender_tx_start(struct sock *sk)
{
	struct sender *sender = sender_of(sk);

	if (sender->message.began_ns || !sender->law.window)
		return false;
	message_on_send(tcp_sk(sk), &sender->message);
	return true;
}

/* Call it before TCP sends. Returns the RTOs without use that it has taken off the window. */
static inline u64 sender_expire(struct sock *sk)
{
	struct sender *sender = sender_of(sk);
	u64 rtos = sender->law.window ? idle_take_rtos(sk, &sender->idle) : 0;

	if (!rtos)
		return 0;
	sender_decay(&sender->law, rtos);
	window_apply(sk, fx_min(tcp_sk(sk)->snd_cwnd, sender_packets(&sender->law)));
	return rtos;
}

/* The same for a flow of one window. Returns whether it has started afresh, as its law must. */
static inline bool sender_starts_afresh(struct sock *sk)
{
	struct sender_law *law = &sender_of(sk)->law;

	if (!sender_expire(sk) || sender_packets(law) > IDLE_FIRST_PACKETS)
		return false;
	sender_forget(law, ECN_ALPHA_ONE);
	return true;
}

static inline bool sender_is_long(const struct sock *sk)
{
	const struct sender *sender = sender_of(sk);
	const struct tcp_sock *tp = tcp_sk(sk);

	return message_bytes_acked(tp, &sender->message) > SENDER_LONG_PACKETS * tp->mss_cache ||
	       (sender->message.began_ns && !sender->law.marked_rounds &&
		tp->tcp_clock_cache - sender->message.began_ns >
		SENDER_LONG_RTTS * sender->law.rtt_ns);
}

/*
 * Only a long message may go under two packets, since a short one would leave the link idle at its
 * end. Among marks it may not, or DCTCP neighbours would make its rounds too long to notice them.
 */
static inline u64 sender_least_now(const struct sock *sk)
{
	const struct sender_law *law = &sender_of(sk)->law;

	return sender_is_long(sk) && !law->marked_rounds ? sender_least_window(law) : WINDOW_MIN;
}

/* TCP asks before it says whether a mark or a loss is the cause, so sender_set_state() cuts. */
static inline u32 sender_ssthresh(struct sock *sk)
{
	return fx_max(tcp_sk(sk)->snd_cwnd, 2);
}

static inline void sender_set_state(struct sock *sk, u8 state)
{
	struct sender_law *law = &sender_of(sk)->law;
	u8 old = glue_ca_state(sk);

	if (state == old || !law->window)
		return;
	if (state == TCP_CA_CWR)
		sender_on_mark(law);
	if (state >= TCP_CA_Recovery && old < TCP_CA_Recovery) {
		sender_on_loss(law, sender_least_now(sk));
		glue_decided(sk, SHORTQ_R_LOSS, sender_packets(law));
	}
	if (state == TCP_CA_Loss)
		sender_on_timeout(law);
}

static inline u32 sender_undo_cwnd(struct sock *sk)
{
	struct sender *sender = sender_of(sk);

	sender_on_undo(&sender->law);
	return fx_max(tcp_sk(sk)->snd_cwnd, sender_packets(&sender->law));
}

/* 0 if the ACK has none, or one that may have waited for a timer or for a retransmission. */
static inline u32 sender_sampled_rtt_ns(const struct sender_law *law, const struct rate_sample *rs)
{
	if (rs->rtt_us <= 0 || rs->is_ack_delayed || rs->is_retrans)
		return 0;
	if (rs->prior_in_flight <= 1 && law->rtt_ns &&
	    rs->rtt_us > law->rtt_ns / 1000 + SENDER_LEAST_TIMER_US)
		return 0;
	return fx_min(rs->rtt_us, SENDER_MOST_RTT_US) * 1000;
}

/* Pacing keeps a flow from ever meeting TCP's window, so TCP cannot tell that it is held back. */
static inline bool sender_is_limited(const struct sock *sk, const struct rate_sample *rs)
{
	const struct sender_law *law = &sender_of(sk)->law;

	if (!sender_is_paced(law))
		return tcp_is_cwnd_limited(sk);
	return window_has_more(tcp_sk(sk)) && 4ULL * rs->prior_in_flight + 4 >= sender_packets(law);
}

/*
 * Call it at each ACK. Half of what is in flight waits in this host, and some has for a whole
 * round: a burst that has just been sent is no backlog, however the path has changed.
 */
static inline bool sender_is_backlogged(struct sock *sk, const struct sender_sample *s)
{
	struct sender_law *law = &sender_of(sk)->law;
	const struct tcp_sock *tp = tcp_sk(sk);
	u32 bytes = glue_host_backlog(sk);

	if (bytes < tp->mss_cache)
		law->drained_rounds = 2;
	return sender_packets(law) > 2 && !law->drained_rounds &&
	       s->rtt_ns > 2000ULL * tcp_min_rtt(tp) + SENDER_FREE_WAIT_NS &&
	       bytes > (u64)tp->packets_out * tp->mss_cache / 2;
}

/* From a mark or a loss until the data that was then in flight has been acknowledged. */
static inline bool sender_is_reducing(const struct sock *sk)
{
	return glue_ca_state(sk) == TCP_CA_CWR || window_in_recovery(sk);
}

/* Returns false for the handshake's ACK, which comes before init() or has no packet's time. */
static inline bool sender_take_ack(struct sock *sk, const struct rate_sample *rs, u32 g_ppm,
				   struct sender_sample *s)
{
	struct sender *sender = sender_of(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	if (!sender->law.window || !tp->data_segs_out)
		return false;
	s->acked = rs->acked_sacked;
	s->part = sender_part(&sender->law, s->acked);
	s->rtt_ns = sender_sampled_rtt_ns(&sender->law, rs);
	s->limited = sender_is_limited(sk, rs);
	s->backlogged = false;
	s->reducing = sender_is_reducing(sk);
	s->ends_round = s->acked && !before(rs->prior_delivered, sender->delivered);
	if (s->ends_round) {
		sender_on_round(&sender->law, g_ppm, tp->delivered_ce - sender->marked,
				tp->delivered - sender->delivered);
		sender_begin_round(sk);
	}
	return true;
}

/*
 * A receiver that does not run an ECN algorithm repeats a mark until it is told CWR. Telling it
 * with each burst makes its echo nearly as exact as DCTCP's.
 */
static inline void sender_ask_for_exact_echo(struct sock *sk)
{
	if (sender_of(sk)->law.marked_rounds && shortq_ecn_agreed(tcp_sk(sk)))
		tcp_sk(sk)->ecn_flags |= TCP_ECN_QUEUE_CWR;
}

/* Call it after the law. Returns whether this ACK ends a message. */
static inline bool sender_follow_message(struct sock *sk)
{
	struct sender *sender = sender_of(sk);

	if (!message_on_ack(tcp_sk(sk), &sender->message))
		return false;
	sender_on_idle(&sender->law);
	return true;
}

/* Gives TCP a window of @packets. The next algorithm may take ssthresh for its window. */
static inline void sender_set_window(struct sock *sk, u64 packets)
{
	struct sender *sender = sender_of(sk);

	window_apply(sk, packets);
	tcp_sk(sk)->snd_ssthresh = fx_max(sender->law.ssthresh, sender_packets(&sender->law));
}

/* Leaves the sending of @packets to the ACK clock. Within a message, a jump is spread over ACKs. */
static inline void sender_apply_clocked(struct sock *sk, const struct sender_sample *s, u64 packets)
{
	struct sender *sender = sender_of(sk);

	if (sender->message.began_ns)
		packets = fx_min(packets, tcp_sk(sk)->snd_cwnd + 2ULL * s->acked);
	sender_set_window(sk, packets);
	window_release(sk);
	window_set_loose_rate(sk, sender->law.window);
}

/*
 * Sends @window evenly over a round, in TSO bursts of @burst segments. The rate carries the window,
 * and TCP's own is larger by what a batch of ACKs may hold back.
 */
static inline void sender_apply_paced(struct sock *sk, u64 window, u64 burst)
{
	const struct sender_law *law = &sender_of(sk)->law;
	u64 packets = fx_max(window, WINDOW_MIN) >> FX_SHIFT;

	burst = fx_clamp(burst, 2, SENDER_MOST_BURST);
	sender_set_window(sk, packets + (window > WINDOW_MIN ? fx_max(burst, packets / 4) : 0));
	glue_limit_burst(sk, burst);
	window_set_paced(sk, true);
	window_set_rate(sk, law->window < WINDOW_MIN ? fx_ratio(2 * window, law->window) : window,
			sender_round_ns(law));
}

/* Pacing holds a flow to @bps of payload, and its window stops at twice what that needs. */
static inline void sender_cap_window(struct sock *sk, u64 bps)
{
	struct sender_law *law = &sender_of(sk)->law;
	u64 bits = bps / 1000 * (tcp_sk(sk)->srtt_us >> 3) / 1000;

	if (bps)
		law->window = fx_min(law->window, fx_max(fx_ratio(fx_min(bits / 4, 1ULL << 40),
								  tcp_sk(sk)->mss_cache),
							 WINDOW_MIN));
}

/* After sender_apply(). 0 is no cap, here and above. */
static inline void sender_cap_rate(struct sock *sk, u64 bps)
{
	if (!bps)
		return;
	window_set_paced(sk, true);
	WRITE_ONCE(sk->sk_pacing_rate, fx_clamp(bps / 8, 1, sk->sk_pacing_rate));
}

/* One ACK of a flow that competes. */
static inline void sender_compete_on_ack(struct sock *sk, const struct sender_sample *s,
					 bool may_pause)
{
	struct sender_law *law = &sender_of(sk)->law;
	bool pauses = may_pause && sender_is_long(sk) && sender_should_pause(law, glue_wall_ns());

	law->phase = pauses ? SHORTQ_PHASE_PAUSE : SHORTQ_PHASE_COMPETE;
	if (!pauses)
		sender_grow(law, s, sender_one_packet(law) + sender_marked_surge(law));
}

/* Applies the window as its phase has it. */
static inline void sender_apply(struct sock *sk, const struct sender_sample *s, u64 window,
				u64 burst)
{
	const struct sender_law *law = &sender_of(sk)->law;

	sender_ask_for_exact_echo(sk);
	if (sender_is_paced(law))
		sender_apply_paced(sk, window, burst);
	else
		sender_apply_clocked(sk, s,
				     law->phase == SHORTQ_PHASE_PAUSE ? 2 : sender_packets(law));
}

#endif
