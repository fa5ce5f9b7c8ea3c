/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the messages of a program that does not announce them: one begins with
 * the first byte that is sent after all before it were acknowledged.
 */
#ifndef SHORTQ_MESSAGE_GLUE_H
#define SHORTQ_MESSAGE_GLUE_H

struct message_state {
	u64 began_ns;	/* 0 between messages */
	u64 began_at;	/* as bytes_acked */
};

static inline void message_on_send(const struct tcp_sock *tp, struct message_state *message)
{
	if (message->began_ns)
		return;
	message->began_ns = tp->tcp_clock_cache;
	message->began_at = tp->bytes_acked;
}

static inline void message_on_ack(const struct tcp_sock *tp, struct message_state *message)
{
	if (tp->snd_una == tp->write_seq)
		message->began_ns = 0;
	else
		message_on_send(tp, message);
}

static inline u64 message_bytes_acked(const struct tcp_sock *tp,
				      const struct message_state *message)
{
	return tp->bytes_acked - message->began_at;
}

#endif
