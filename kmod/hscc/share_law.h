/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How an HSCC port divides its rate and buffer among its flows. The caller does the locking.
 *
 * A port limits a sender by lowering the receive window in the segments that pass it on their way
 * to that sender. The paper gives every flow one fixed window once the queue is high. That is too
 * little for a few flows, and comes too late for an incast, whose replies are all sent in one RTT.
 * Here the window is a share of what the port can take:
 *
 *	in a request, during an incast		room / crowd
 *	in the last ACK of its reply		the least window
 *	in any other ACK			(pipe + level + (level - queue) / 2) / flows
 *
 *	crowd	the most requests that were lately open at once. More than the fan-out are an incast
 *	room	7/8 of the buffer, less the queue
 *	level	the queue to aim for: the threshold "off", or "on" if the port carries only replies
 *	pipe	an estimate of the bandwidth-delay product of the flows' paths
 *
 * The second rule makes the next reply start small. The next request comes too late for that,
 * since a sender takes a smaller window only from a segment that acknowledges new data.
 *
 * The pipe is cut to rate * mean RTT when the queue passes "on". It then grows while the mean queue
 * is under the level, so a port with spare capacity soon limits nobody. An incast's replies never
 * count on more than rate * mean RTT. Long flows do, since their own RTT may be far longer, and
 * they also get the shares that replies leave unused. To avoid bursts, all windows together open
 * by at most half of the room in an RTT.
 *
 * The least window is the port's clamp. If a clamp for each flow would overflow the buffer, it goes
 * down to about one segment for those flows whose receivers will not delay the ACK of so little.
 *
 * Sizes are in bytes and times in nanoseconds.
 */
#ifndef HSCC_SHARE_LAW_H
#define HSCC_SHARE_LAW_H

#include <shortq/fixed.h>

/* A connection's first request has some payload, but no more than this. */
#define HSCC_REQUEST_BYTES	512
/* No TCP uses smaller segments by choice. */
#define HSCC_MIN_MSS		536
/* TCP's largest window. */
#define HSCC_OPEN		(1U << 30)
/* A longer wait is an application's or a timer's, and says nothing of a datacenter's paths. */
#define HSCC_MAX_LEG_NS		4000000U
/* After this much silence a port forgets that it was congested. */
#define HSCC_IDLE_EPOCHS	8
#define HSCC_EDGES		3

enum hscc_state {
	HSCC_IDLE,		/* its last message has ended */
	HSCC_STREAMING,		/* it sends unasked, or more than a buffer in reply */
	HSCC_ASKED,		/* a request has passed, and none of the reply */
	HSCC_REPLYING,
};

/* The two parts of an RTT, without the port's own queue. */
enum hscc_leg { HSCC_TO_SENDER, HSCC_TO_RECEIVER, HSCC_LEGS };

/* The direction of a connection whose data leaves through the port. */
struct hscc_flow {
	__u32 tag;			/* the owner's; 0 is a free entry */
	__u32 sent, acked, begun;	/* sequence numbers; a message starts at @begun */
	__u32 window;			/* the last that the sender was given */
	__u32 farthest;			/* right edge of any window */
	__u32 timed_seq, timed_ns;
	__u16 edges[HSCC_EDGES];	/* the last right edges, in part */
	__u16 mss;			/* 0 until a full segment has passed */
	__u16 epoch;			/* in which it was last counted */
	__u8 state;
	__u8 timing;			/* a leg, or HSCC_LEGS for none */
	__u8 fills;			/* it has cut a segment to fit a window */
	__u8 serves;			/* its data follows a request */
	__u8 paused;			/* its last segment looked like a message's last */
};

struct hscc_limits {
	__u32 buffer, on, off;
	__u32 fanout;
	__u32 mbps;
};

struct hscc_share {
	struct hscc_limits limits;
	__u32 pipe;
	__u32 leg_ns[HSCC_LEGS];
	__u32 reply;			/* the mean size of replies */
	/* Flows count for the epoch in which they last sent or were asked, and for the next. */
	__u32 streaming[2], replying[2];
	__u32 crowd[2], requests;	/* of this generation and the last; since it began */
	__u64 epoch_ends_ns;
	__u64 queue_sum;		/* over this epoch's segments */
	__u32 segments;
	__u16 epoch;
};

/* A segment that leaves through the port. @mss is 0 unless the segment shows it. */
struct hscc_data {
	__u32 seq, length, mss;
	int pushed;
};

/*
 * One that comes in. @clamp is the port's, times the size of its flow's segments. @largest is the
 * largest segment that the port can carry.
 */
struct hscc_ack {
	__u32 ack, length, clamp, largest;
};

static inline __u32 hscc_ahead(__u32 seq, __u32 of)
{
	return (__s32)(seq - of) > 0 ? seq - of : 0;
}

static inline __u64 hscc_drain_ns(const struct hscc_share *share, __u64 bytes)
{
	return bytes * 8000 / share->limits.mbps;
}

static inline __u64 hscc_rtt_ns(const struct hscc_share *share)
{
	return (__u64)share->leg_ns[HSCC_TO_SENDER] + share->leg_ns[HSCC_TO_RECEIVER];
}

static inline __u32 hscc_path_bytes(const struct hscc_share *share)
{
	return (__u32)fx_min(hscc_rtt_ns(share) * share->limits.mbps / 8000, HSCC_OPEN);
}

static inline __u32 hscc_replying(const struct hscc_share *share)
{
	return share->replying[0] + share->replying[1];
}

static inline __u32 hscc_streaming(const struct hscc_share *share)
{
	return share->streaming[0] + share->streaming[1];
}

static inline __u32 hscc_flows(const struct hscc_share *share)
{
	return (__u32)fx_max(hscc_streaming(share) + hscc_replying(share), 1);
}

/* A queue of replies alone delays no query, so it may be longer. */
static inline __u32 hscc_level(const struct hscc_share *share)
{
	return hscc_streaming(share) ? share->limits.off : share->limits.on;
}

static inline __u32 hscc_crowd(const struct hscc_share *share)
{
	return (__u32)fx_max(share->crowd[0], share->crowd[1]);
}

static inline int hscc_has_answered(const struct hscc_flow *flow)
{
	return flow->serves && flow->paused && flow->acked == flow->sent;
}

/* The count that includes @flow, or NULL. */
static inline __u32 *hscc_count_of(struct hscc_share *share, const struct hscc_flow *flow)
{
	if (flow->state == HSCC_IDLE || (__u16)(share->epoch - flow->epoch) > 1)
		return NULL;
	return (flow->state == HSCC_STREAMING ? share->streaming : share->replying) +
	       flow->epoch % 2;
}

static inline void hscc_enter(struct hscc_share *share, struct hscc_flow *flow,
			      enum hscc_state state)
{
	__u32 *count = hscc_count_of(share, flow);

	/* The epoch's number wraps, so a flow that has long been silent may seem to be counted. */
	if (count && *count)
		--*count;
	flow->state = state;
	flow->epoch = share->epoch;
	count = hscc_count_of(share, flow);
	if (count)
		++*count;
}

/* Half of the queue's error, and up to a quarter more while the queue is short. */
static inline void hscc_steer_pipe(struct hscc_share *share)
{
	__u64 mean = share->queue_sum / fx_max(share->segments, 1);
	__u64 level = fx_max(hscc_level(share), 1);
	__u64 spare = fx_excess(level, mean), pipe = share->pipe;

	pipe += spare / 2 + pipe * spare / level / 4;
	share->pipe = (__u32)fx_min(fx_excess(pipe, fx_excess(mean, level) / 2), HSCC_OPEN);
	share->queue_sum = 0;
	share->segments = 0;
}

/* An epoch is long enough for each flow that has data to send some. */
static inline void hscc_keep_time(struct hscc_share *share, __u64 now_ns)
{
	__u64 length_ns;
	int passed;

	if (now_ns < share->epoch_ends_ns)
		return;
	length_ns = 2 * hscc_rtt_ns(share) + hscc_drain_ns(share, share->limits.buffer);
	hscc_steer_pipe(share);
	if (now_ns > share->epoch_ends_ns + HSCC_IDLE_EPOCHS * length_ns)
		share->pipe = HSCC_OPEN;
	for (passed = now_ns < share->epoch_ends_ns + length_ns ? 1 : 2; passed; passed--) {
		share->epoch++;
		share->streaming[share->epoch % 2] = 0;
		share->replying[share->epoch % 2] = 0;
	}
	share->epoch_ends_ns = now_ns + length_ns;
}

static inline __u32 hscc_cut_pipe(const struct hscc_share *share)
{
	return (__u32)fx_min(share->pipe, hscc_path_bytes(share));
}

static inline void hscc_start_timing(struct hscc_flow *flow, enum hscc_leg leg, __u32 seq,
				     __u64 at_ns)
{
	flow->timing = leg;
	flow->timed_seq = seq;
	flow->timed_ns = (__u32)at_ns;
}

/* A sample counts for at most twice the mean, since the host may have waited on purpose. */
static inline void hscc_stop_timing(struct hscc_share *share, struct hscc_flow *flow,
				    enum hscc_leg leg, __u32 seq, __u64 now_ns)
{
	__u32 *mean = &share->leg_ns[leg], sample;

	if (flow->timing != leg || !hscc_ahead(seq, flow->timed_seq))
		return;
	flow->timing = HSCC_LEGS;
	sample = hscc_ahead((__u32)now_ns, flow->timed_ns);
	if (sample <= HSCC_MAX_LEG_NS)
		*mean = *mean ? (7 * *mean + (__u32)fx_min(sample, 2 * *mean + 8)) / 8 : sample;
}

static inline int hscc_is_at_edge(const struct hscc_flow *flow)
{
	int edge;

	for (edge = 0; edge < HSCC_EDGES; edge++)
		if (flow->edges[edge] == (__u16)flow->sent)
			return 1;
	return 0;
}

/* A short, pushed segment ends a message, unless it was a window that cut it short. */
static inline void hscc_follow_message(struct hscc_share *share, struct hscc_flow *flow,
				       const struct hscc_data *data)
{
	int is_short = data->pushed && (!flow->mss || data->length % flow->mss);

	if (flow->state == HSCC_STREAMING && !hscc_count_of(share, flow)) {
		flow->serves = 0;
		flow->begun = data->seq;
	} else if (flow->state == HSCC_IDLE && !flow->serves) {
		flow->begun = data->seq;
	}
	flow->paused = is_short && !hscc_is_at_edge(flow);
	flow->fills |= is_short && !flow->paused && flow->mss;

	/* A long stream pauses wherever its program does. It ends by falling silent. */
	if (flow->sent - flow->begun > share->limits.buffer) {
		hscc_enter(share, flow, HSCC_STREAMING);
	} else if (!flow->paused) {
		hscc_enter(share, flow, flow->serves ? HSCC_REPLYING : HSCC_STREAMING);
	} else {
		if (flow->serves)
			share->reply =
				(__u32)((7ULL * share->reply + (flow->sent - flow->begun)) / 8);
		hscc_enter(share, flow, HSCC_IDLE);
	}
}

/* @queue is what the segment found. */
static inline void hscc_on_data(struct hscc_share *share, struct hscc_flow *flow,
				const struct hscc_data *data, __u32 queue, __u64 now_ns)
{
	__u32 end = data->seq + data->length;

	hscc_keep_time(share, now_ns);
	if (queue > share->limits.on)
		share->pipe = hscc_cut_pipe(share);
	share->queue_sum += queue;
	share->segments++;
	if (data->mss >= HSCC_MIN_MSS)
		flow->mss = (__u16)fx_max(flow->mss, data->mss);
	if (!hscc_ahead(end, flow->sent))
		return;
	flow->sent = end;
	hscc_stop_timing(share, flow, HSCC_TO_SENDER, end, now_ns);
	/* Only a segment that another follows is sure of a prompt ACK. */
	if (flow->timing == HSCC_LEGS && data->mss)
		hscc_start_timing(flow, HSCC_TO_RECEIVER, end - 1,
				  now_ns + hscc_drain_ns(share, queue));
	hscc_follow_message(share, flow, data);
}

static inline void hscc_on_request(struct hscc_share *share, struct hscc_flow *flow, __u64 now_ns)
{
	hscc_enter(share, flow, HSCC_ASKED);
	flow->begun = flow->sent;
	flow->serves = 1;
	flow->paused = 0;
	hscc_start_timing(flow, HSCC_TO_SENDER, flow->sent, now_ns);
	if (++share->requests > 2 * hscc_crowd(share)) {
		share->crowd[1] = share->crowd[0];
		share->crowd[0] = 0;
		share->requests = 0;
	}
	share->crowd[0] = (__u32)fx_max(share->crowd[0], hscc_replying(share));
	/* Only flows that stream keep the pipe steered between one crowd and the next. */
	if (hscc_replying(share) == share->limits.fanout + 1 && !hscc_streaming(share))
		share->pipe = HSCC_OPEN;
}

/* What replies are too small to use is left to the flows that stream. */
static inline __u64 hscc_fair_share(const struct hscc_share *share, __u64 pipe, __u32 queue)
{
	__u64 total = fx_excess(pipe + hscc_level(share) * 3ULL / 2, queue / 2);
	__u64 streaming = hscc_streaming(share), replying = hscc_replying(share);
	__u64 equal = total / hscc_flows(share);

	return streaming ? fx_max(equal, fx_excess(total, replying * share->reply) / streaming) :
			   equal;
}

/*
 * Senders fill a window as fast as it opens, so in one RTT the windows together may open
 * by half of the buffer's @room. A pipe far above the path shows a port that limits nobody.
 */
static inline __u64 hscc_opening(const struct hscc_share *share, __u64 pipe, __u64 newly_acked,
				 __u64 room)
{
	__u64 path = hscc_path_bytes(share);

	if (pipe > 4 * (path + share->limits.buffer))
		return HSCC_OPEN;
	return newly_acked * room / fx_max(2 * path, room + 1);
}

static inline __u32 hscc_usable(const struct hscc_share *share)
{
	return share->limits.buffer - share->limits.buffer / 8;
}

/*
 * A receiver answers at once to anything over one segment, and otherwise waits for its timer.
 * It also answers a connection's first segments at once, so a flow that has shown none needs less.
 */
static inline __u64 hscc_least(const struct hscc_share *share, const struct hscc_flow *flow,
			       const struct hscc_ack *ack)
{
	__u64 crowd = fx_max(hscc_crowd(share), 1);
	__u64 flows = fx_max(hscc_flows(share), crowd);

	if (!flow->mss)
		return fx_min(ack->clamp, fx_max(hscc_usable(share) / crowd, ack->largest));
	if (flow->fills)
		return fx_min(ack->clamp, fx_max(hscc_usable(share) / flows, flow->mss + 1));
	return ack->clamp;
}

static inline __u64 hscc_allowance(const struct hscc_share *share, const struct hscc_flow *flow,
				   __u32 newly_acked, __u32 queue)
{
	const struct hscc_limits *limits = &share->limits;
	__u64 room = fx_excess(hscc_usable(share), queue);
	__u32 crowd = hscc_crowd(share), pipe = share->pipe;

	if (crowd > limits->fanout && flow->state != HSCC_STREAMING)
		pipe = hscc_cut_pipe(share);
	if (crowd > limits->fanout && flow->state == HSCC_ASKED)
		return room / crowd;
	if (crowd > limits->fanout && hscc_has_answered(flow))
		return 0;
	return fx_min(hscc_fair_share(share, pipe, queue),
		      fx_max(flow->window + hscc_opening(share, pipe, newly_acked, room),
			     room / hscc_flows(share)));
}

/*
 * Returns the largest window that the segment may carry. Tell hscc_on_window() what it does carry.
 */
static inline __u32 hscc_on_ack(struct hscc_share *share, struct hscc_flow *flow,
				const struct hscc_ack *ack, __u32 queue, __u64 now_ns)
{
	__u32 newly_acked = hscc_ahead(ack->ack, flow->acked);

	hscc_keep_time(share, now_ns);
	flow->acked += newly_acked;
	flow->sent += hscc_ahead(ack->ack, flow->sent);
	hscc_stop_timing(share, flow, HSCC_TO_RECEIVER, ack->ack, now_ns);
	if (ack->length && (ack->length <= HSCC_REQUEST_BYTES || hscc_has_answered(flow))) {
		if (flow->acked == flow->sent)
			hscc_on_request(share, flow, now_ns);
		else if (flow->state != HSCC_STREAMING)
			flow->begun = flow->sent;	/* replies that overlap make no stream */
	}
	return (__u32)fx_clamp(hscc_allowance(share, flow, newly_acked, queue),
			       hscc_least(share, flow, ack), HSCC_OPEN);
}

/*
 * Widens @window, up to @offered, to cover the @flight that is sent and not acknowledged: a
 * sender cannot repeat what lies beyond its window. It rounds down, so as to let nothing new go.
 */
static inline __u16 hscc_cover(__u16 window, __u16 offered, __u32 scale, __u32 flight)
{
	return (__u16)fx_clamp(flight >> scale, window, offered);
}

/* Where a window holds a sender back, the data that it lets go times the way there and back. */
static inline void hscc_on_window(const struct hscc_share *share, struct hscc_flow *flow,
				  __u32 window, int reduced, __u32 queue, __u64 now_ns)
{
	__u32 right = flow->acked + window;
	int edge;

	flow->window = window;
	if (flow->edges[0] != (__u16)right) {
		for (edge = HSCC_EDGES - 1; edge; edge--)
			flow->edges[edge] = flow->edges[edge - 1];
		flow->edges[0] = (__u16)right;
	}
	if (!hscc_ahead(right, flow->farthest))
		return;
	if (flow->timing == HSCC_LEGS && flow->state == HSCC_STREAMING && reduced &&
	    queue >= share->limits.off / 2 && !hscc_ahead(flow->sent, flow->farthest))
		hscc_start_timing(flow, HSCC_TO_SENDER, flow->farthest, now_ns);
	flow->farthest = right;
}

/* Takes over @flow for a connection that is at @seq. */
static inline void hscc_flow_init(struct hscc_flow *flow, __u32 tag, __u32 seq)
{
	const struct hscc_flow fresh = {
		.tag = tag, .sent = seq, .acked = seq, .window = HSCC_OPEN, .farthest = seq,
		.timing = HSCC_LEGS,
	};

	*flow = fresh;
}

#endif
