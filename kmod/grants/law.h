/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Grants, shortq's own receiver-side answer to incast.
 *
 * A host that sends many requests at once, a "crowd", knows that their replies will meet at its
 * link. It sends the requests with a receive window of zero. Then it opens the windows in turn, a
 * few segments at a time. Each such move of a window's right edge is a "grant". Data that answers
 * no request, such as a long transfer, is a "stream", and takes turns only while replies wait.
 *
 *	pace	grants are given at the link's rate, so what they let out builds no queue
 *	budget	granted bytes that are yet to arrive <= rate * (RTT + the hosts' delay) + a burst
 *	order	first grants, then small replies, large ones, and streams
 *	expiry	a grant that is not used within a few round trips stops counting
 *
 * The pace keeps the queue short, whatever the RTT. The budget bounds it where the pace is wrong:
 * on a link that others share, and when servers think and then all reply at once.
 *
 * A position in a stream is a count of the bytes before it.
 */
#ifndef GRANTS_LAW_H
#define GRANTS_LAW_H

#include "rate.h"

/* In the order in which they are served. */
enum grants_queue {
	GRANTS_Q_FIRST,
	GRANTS_Q_SILENT,
	GRANTS_Q_SMALL,
	GRANTS_Q_LARGE,
	GRANTS_Q_STREAM,
	GRANTS_QUEUES
};

/* How far grants may run ahead of the link's rate. A timer is some microseconds late. */
static inline __u64 grants_lead_ns(const struct grants_budget *b, const struct grants_flow *f)
{
	return grants_cost_ns(b, f, GRANTS_BURST_PACKETS * f->mss) + 2 * GRANTS_US;
}

/* For a crowd on a link that had none. Its first requests have left with open windows. */
static inline void grants_begin(struct grants_budget *b, const struct grants_flow *f, __u64 now_ns)
{
	b->mbps = grants_most_mbps(b);
	b->rtt_ns = f->rtt_ns;
	b->reply_bytes = b->lossy_mbps = b->marked = 0;
	b->busy_ns = now_ns + grants_lead_ns(b, f);
}

static inline void grants_charge(struct grants_budget *b, __u64 cost_ns, __u64 now_ns)
{
	b->busy_ns = fx_max(b->busy_ns, now_ns) + cost_ns;
}

/* When @f may have its next grant, by the pace. */
static inline __u64 grants_due_ns(const struct grants_budget *b, const struct grants_flow *f)
{
	return fx_min(fx_excess(b->busy_ns, grants_lead_ns(b, f)), b->floor_ns);
}

/* Updates the link's totals of what is granted and yet to arrive, after a change to @f. */
static inline void grants_account(struct grants_budget *b, struct grants_flow *f)
{
	b->owed[f->counts_as] -= f->owed;
	b->streams -= f->counts_as == GRANTS_AS_STREAM;
	if (f->state == GRANTS_HELD)
		f->counts_as = f->asked ? GRANTS_AS_REPLY : GRANTS_AS_STREAM;
	else
		f->counts_as = f->state == GRANTS_SILENT ? GRANTS_AS_SILENT : GRANTS_AS_NOTHING;
	f->owed = (__u32)(f->paid - f->arrived);
	b->owed[f->counts_as] += f->owed;
	b->streams += f->counts_as == GRANTS_AS_STREAM;
}

static inline void grants_watch(struct grants_flow *f, __u64 position)
{
	f->start = f->arrived = f->edge = f->last_edge = f->paid = position;
	f->state = GRANTS_WATCHED;
	f->asked = f->aligned = f->guessed = false;
	f->expected = 0;
}

/* A request leaves, with a window of zero. */
static inline void grants_ask(struct grants_flow *f, __u64 position, __u32 expected, __u64 now_ns)
{
	grants_watch(f, position);
	f->state = GRANTS_HELD;
	f->asked = f->aligned = true;
	f->expected = expected;
	f->asked_ns = now_ns;
}

static inline __u64 grants_received(const struct grants_flow *f)
{
	return f->arrived - f->start;
}

/* Another request leaves on a known connection. Its last reply may have ended unnoticed. */
static inline void grants_ask_again(struct grants_flow *f, __u32 expected, __u64 now_ns)
{
	__u64 received = grants_received(f);

	if (f->state == GRANTS_WATCHED || f->state == GRANTS_ENDED ||
	    (f->asked && received && received + f->mss > expected)) {
		grants_ask(f, f->arrived, expected, now_ns);
		return;
	}
	/* Calls overlap, so no reply's end is the end of the data. */
	f->asked = f->asked && !received;
	f->aligned = false;
	f->expected = 0;
}

static inline __u64 grants_predicted(const struct grants_budget *b, const struct grants_flow *f)
{
	return f->expected || !f->aligned ? f->expected : b->reply_bytes;
}

/*
 * Whether the @bytes that have just arrived end the reply: it has its predicted size, or they end
 * in a short segment. A sender also cuts a segment short at the window's edge. We put edges at
 * whole segments, so such a remainder comes from window scaling, and is under two of its units. A
 * remainder that small counts only if these bytes met no edge.
 */
static inline bool grants_seems_complete(const struct grants_budget *b, const struct grants_flow *f,
					 __u64 bytes)
{
	__u64 received = grants_received(f), odd = received % f->mss;

	/* The mean of earlier replies may include a greeting. */
	if (grants_predicted(b, f) - received < 32)
		return true;
	if (!f->aligned || !odd)
		return false;
	return odd >= 2 * f->unit ||
	       (bytes % f->mss && f->arrived - bytes >= f->last_edge && f->arrived < f->edge);
}

/*
 * Ends a reply. The link time that was reserved for the unused part of its grant goes to others.
 * Not so if the reply's size was a guess and the path is full: an RTT of guesses, returned at once,
 * would overfill it. A window of one segment remains, so that the peer never depends on an update.
 */
static inline void grants_end(struct grants_budget *b, struct grants_flow *f)
{
	if (!f->guessed || b->owed[GRANTS_AS_REPLY] < grants_safe_bytes(b, f))
		b->busy_ns = fx_excess(b->busy_ns, grants_time_ns(b, f->paid - f->arrived));
	if (!f->expected)
		b->reply_bytes = (__u32)fx_min(grants_received(f), 1U << 30);
	f->paid = f->arrived;
	f->edge = fx_max(f->edge, f->arrived + 1);
	f->state = GRANTS_ENDED;
}

/* Data has arrived up to @position. It is @marked, or there is a @hole before it. */
static inline void grants_on_data(struct grants_budget *b, struct grants_flow *f, __u64 position,
				  bool marked, bool hole, __u64 now_ns)
{
	__u64 bytes = position - f->arrived, safe = GRANTS_SAFE_PACKETS * f->mss;
	__u32 weight = (__u32)fx_ratio(fx_min(bytes, safe), safe);

	if (!b->speed_mbps)
		grants_sample_peak(b, f, grants_on_wire(f, bytes), now_ns);
	b->delivered += grants_on_wire(f, bytes);
	b->marked = (__u32)fx_mul(b->marked, FX_ONE - weight) + (marked ? weight : 0);
	b->lost |= hole && f->asked && b->owed[GRANTS_AS_REPLY] > grants_safe_bytes(b, f);
	/* The time that was set aside for an overdue reply has passed. */
	if (f->state == GRANTS_SILENT)
		grants_charge(b, grants_cost_ns(b, f, f->paid - f->arrived), now_ns);
	/* No queue is longer than a buffer, so the debt for such data is bounded. */
	if (position > f->paid &&
	    b->busy_ns < now_ns + grants_lead_ns(b, f) + grants_buffer_ns(b, f))
		grants_charge(b, grants_time_ns(b, grants_on_wire(f, position - f->paid)), now_ns);
	if (f->asked && !grants_received(f)) {
		b->heard_ns = now_ns;
		b->early_packets = 0;
	}
	if (f->asked)
		b->arrival_ns = now_ns;
	if (position > f->last_edge)
		b->served_ns = fx_max(b->served_ns, f->granted_ns);
	f->arrived = position;
	f->paid = fx_max(f->paid, position);
	if (f->state == GRANTS_ENDED)
		f->aligned = false;
	if (f->state == GRANTS_ENDED || f->state == GRANTS_SILENT)
		f->state = GRANTS_HELD;
	if (f->state == GRANTS_HELD && f->asked && !hole && grants_seems_complete(b, f, bytes))
		grants_end(b, f);
}

/*
 * Whether a flow is a stream, which has to take turns once replies wait for theirs. Its only RTT
 * sample may be that of a handshake, through a full queue.
 */
static inline bool grants_is_stream(const struct grants_budget *b, const struct grants_flow *f)
{
	return f->state == GRANTS_WATCHED && grants_received(f) >= GRANTS_SMALL_BYTES &&
	       f->rtt_ns <= GRANTS_FAR_NS + grants_buffer_ns(b, f);
}

/*
 * A stream that its own congestion control holds back has saved up a window. It keeps its share of
 * the path, which it may have sent already, and gives up the rest.
 */
static inline void grants_make_way(const struct grants_budget *b, struct grants_flow *f)
{
	if (f->counts_as == GRANTS_AS_STREAM && grants_received(f) >= GRANTS_SMALL_BYTES)
		f->edge = fx_min(f->edge, f->arrived +
				 grants_bytes_in(b, fx_min(b->rtt_ns, f->rtt_ns)) / b->streams);
}

/* Each grant costs a packet, so faster links have larger ones. A guess is kept small. */
static inline __u64 grants_quantum(const struct grants_budget *b, const struct grants_flow *f)
{
	__u64 received = grants_received(f);

	if (f->asked && !received && !grants_predicted(b, f))
		return (GRANTS_GUESS_BYTES + f->mss - 1) / f->mss * f->mss;
	return fx_clamp(grants_bytes_in(b, 6 * GRANTS_US),
			(received < GRANTS_SMALL_BYTES / 2 ? 4 : 8) * f->mss,
			2 * GRANTS_BURST_PACKETS * f->mss);
}

/* The bytes of @f's next grant, or 0 if it needs none yet. */
static inline __u64 grants_wanted(const struct grants_budget *b, const struct grants_flow *f)
{
	__u64 from = fx_max(f->edge, f->arrived), received = grants_received(f);
	__u64 predicted = grants_predicted(b, f), quantum = grants_quantum(b, f);
	__u64 window = grants_bytes_in(b, f->rtt_ns + GRANTS_HOST_DELAY_NS) + 2 * quantum;
	__u64 room, rest = ~0ULL;

	if (f->state == GRANTS_SILENT)
		return from == f->arrived ? f->mss : 0;
	if (f->state != GRANTS_HELD)
		return 0;
	/* A sender in slow start can use no more. */
	if (received >= f->expected)
		window = fx_min(window, GRANTS_FIRST_PACKETS * f->mss + received);
	if (received < predicted)
		rest = fx_excess(f->start + predicted, from);
	room = fx_excess(f->arrived + window, from);
	if (rest <= room && rest <= quantum + quantum / 2)
		return rest;
	if (room < fx_min(quantum, window / 2))
		return 0;
	room = fx_min(room, quantum);
	return room - (from + room - f->start) % f->mss;
}

static inline enum grants_queue grants_queue_of(const struct grants_budget *b,
						const struct grants_flow *f)
{
	if (f->state == GRANTS_SILENT)
		return GRANTS_Q_SILENT;
	if (f->asked && f->edge == f->start && f->expected <= grants_quantum(b, f))
		return GRANTS_Q_FIRST;
	if (fx_max(fx_max(f->edge, f->arrived) - f->start, f->expected) < GRANTS_SMALL_BYTES)
		return GRANTS_Q_SMALL;
	return f->asked ? GRANTS_Q_LARGE : GRANTS_Q_STREAM;
}

/* From a grant, or the last data, until a flow counts as having stopped. */
static inline __u64 grants_timeout_ns(const struct grants_budget *b, const struct grants_flow *f,
				      __u64 now_ns)
{
	__u64 timeout_ns = 2 * (f->rtt_ns + GRANTS_HOST_DELAY_NS) + grants_buffer_ns(b, f);

	return f->state == GRANTS_SILENT ? fx_max(timeout_ns, (now_ns - f->asked_ns) / 16) :
					   timeout_ns;
}

/*
 * Whether the budget allows @f a grant. While no reply is arriving, the servers may all be thinking
 * and then reply at once. So half of the open windows of peers that are silent, or were asked
 * before the crowd was known, count too. A stream is left to its own congestion control.
 */
static inline bool grants_has_room(const struct grants_budget *b, const struct grants_flow *f,
				   __u64 now_ns)
{
	__u64 owed = b->owed[GRANTS_AS_REPLY], budget = grants_safe_bytes(b, f);

	if (f->state == GRANTS_SILENT)
		return b->owed[GRANTS_AS_SILENT] < GRANTS_SAFE_PACKETS * f->mss;
	if (!f->asked || owed < GRANTS_BURST_PACKETS * f->mss)
		return true;
	if (!grants_received(f) && now_ns - b->heard_ns > b->rtt_ns + GRANTS_HOST_DELAY_NS)
		return owed + (b->owed[GRANTS_AS_SILENT] + b->early_packets * f->mss) / 2 < budget;
	return owed < budget + fx_mul(grants_bytes_in(b, GRANTS_HOST_DELAY_NS), FX_ONE - b->marked);
}

/* The window opens by whole segments, but the link is charged only for what is likely to come. */
static inline void grants_give(struct grants_budget *b, struct grants_flow *f, __u64 now_ns)
{
	__u64 from = fx_max(f->edge, f->arrived), to = from + grants_wanted(b, f);
	__u64 cost_ns = grants_cost_ns(b, f, to - fx_min(from, f->paid));

	f->guessed |= !grants_predicted(b, f);
	f->paid = fx_max(f->paid, to);
	f->granted_ns = now_ns;
	f->repeats = 0;
	f->last_edge = f->edge;
	f->edge = f->start + (to - f->start + f->mss - 1) / f->mss * f->mss;
	grants_charge(b, cost_ns, now_ns);
	b->floor_ns = now_ns + 2 * cost_ns;
	if (f->asked)
		b->rtt_ns = (__u32)((15ULL * b->rtt_ns + f->rtt_ns) / 16);
	b->turns++;
}

/* A sender that is offered less than one of its segments, @least, sends nothing. */
static inline __u64 grants_window(const struct grants_flow *f, __u64 acked, __u32 least)
{
	__u64 window = fx_excess(fx_max(f->edge, f->arrived), acked);

	return window ? (fx_max(window, least) + f->unit - 1) / f->unit : 0;
}

/* A message to many peers may have asked for nothing. They need not all be tried in turn. */
static inline bool grants_is_unanswered(const struct grants_budget *b, const struct grants_flow *f,
					__u64 now_ns)
{
	return f->asked && !grants_received(f) &&
	       now_ns - fx_max(f->asked_ns, b->heard_ns) > GRANTS_PATIENCE_NS;
}

/* Whether to send an update once more, since the peer may still have a window of zero. */
static inline bool grants_repeats(struct grants_flow *f)
{
	if (f->repeats >= GRANTS_REPEATS)
		return false;
	f->repeats++;
	return true;
}

enum grants_expiry {
	GRANTS_FORGET,		/* the peer has a window that it can use */
	GRANTS_REOPEN,		/* send it TCP's own window, and forget it */
	GRANTS_KEEP,
	GRANTS_REPEAT,		/* the update may have been lost */
	GRANTS_REVOKE,		/* send it a window of zero */
};

/*
 * @f has stopped. A server that thinks keeps its window while all such windows together are safe.
 * Beyond that they take turns with one segment each, if others are @queued for one.
 */
static inline enum grants_expiry grants_expire(const struct grants_budget *b, struct grants_flow *f,
					       bool queued, __u64 now_ns)
{
	bool was_silent = f->state == GRANTS_SILENT;

	if (f->state == GRANTS_WATCHED || f->state == GRANTS_ENDED)
		return GRANTS_FORGET;
	/* Its data may be on the way, behind that of older grants. */
	if (f->state == GRANTS_HELD && f->granted_ns > b->served_ns &&
	    now_ns - f->granted_ns < GRANTS_PATIENCE_NS &&
	    now_ns - b->arrival_ns < grants_timeout_ns(b, f, now_ns))
		return GRANTS_KEEP;
	if (f->state == GRANTS_RELEASED || !f->asked || grants_received(f) ||
	    now_ns - f->asked_ns > GRANTS_PATIENCE_NS)
		return GRANTS_REOPEN;
	f->state = GRANTS_SILENT;
	if (!queued &&
	    (was_silent || b->owed[GRANTS_AS_SILENT] + f->owed <= GRANTS_SAFE_PACKETS * f->mss))
		return f->edge > f->arrived && grants_repeats(f) ? GRANTS_REPEAT : GRANTS_KEEP;
	f->edge = f->paid = f->arrived;
	return GRANTS_REVOKE;
}

#endif
