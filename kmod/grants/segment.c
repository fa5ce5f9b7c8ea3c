// SPDX-License-Identifier: GPL-2.0
/*
 * The hook on outgoing segments. It finds crowds by their requests, learns from ACKs what has
 * arrived, and lowers the window in the header. The socket keeps its own, and takes all that comes.
 */
#include "params.h"
#include "segment.h"
#include "turns.h"

/* Preamble, header, checksum and the gap between frames. */
#define ETHERNET_BYTES	38

struct segment {
	struct sk_buff *skb;
	struct sock *sk;
	struct net_device *out;
	u64 now_ns;
	u32 payload;
	u32 expected;		/* of a request's reply */
	bool is_request;
};

static u32 least_rtt_ns(const struct tcp_sock *tp)
{
	return min_t(u64, (u64)tcp_min_rtt(tp) * NSEC_PER_USEC, U32_MAX);
}

static u32 peers_mss(const struct sock *sk)
{
	return max_t(u32, tcp_sk(sk)->mss_cache, inet_csk(sk)->icsk_ack.rcv_mss);
}

/* A request is all that its socket has to send, and the only data in flight. */
static void look_for_request(struct segment *s)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);
	u32 seq = ntohl(tcp_hdr(s->skb)->seq), segments, earlier;

	if (!s->payload || seq != tp->snd_una || seq != tp->snd_nxt ||
	    seq + s->payload != tp->write_seq)
		return;
	segments = max_t(u32, skb_shinfo(s->skb)->gso_segs, 1);
	earlier = tp->data_segs_out - segments;
	s->expected = grants_expected(tp->bytes_received, earlier, segments);
	s->is_request = grants_is_request(s->payload, tp->bytes_received, earlier, s->expected) &&
			least_rtt_ns(tp) <= GRANTS_FAR_NS;
}

static void read_socket(struct grants_flow *flow, const struct segment *s)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);

	flow->rtt_ns = least_rtt_ns(tp);
	flow->mss = peers_mss(s->sk);
	flow->frame = ETHERNET_BYTES + skb_network_header_len(s->skb) + tp->tcp_header_len;
	flow->unit = 1U << tp->rx_opt.rcv_wscale;
}

static bool is_crowded(const struct grants_link *link, u64 now_ns)
{
	return now_ns < READ_ONCE(link->crowded_until_ns);
}

static void found_crowd(struct grants_link *link, const struct segment *s)
{
	struct grants_flow flow;

	spin_lock(&link->lock);
	if (!is_crowded(link, s->now_ns) || !s->expected)
		link->budget.early_packets = GRANTS_FEW_REQUESTS * GRANTS_FIRST_PACKETS;
	if (!is_crowded(link, s->now_ns)) {
		read_socket(&flow, s);
		grants_begin(&link->budget, &flow, s->now_ns);
		grants_link_read_speed(link);
	}
	memcpy(link->early, link->census.recent,
	       min_t(u32, link->census.count, GRANTS_MANY_REQUESTS) * sizeof(*link->early));
	grants_extend_crowd(link, s->now_ns);
	spin_unlock(&link->lock);
	grants_count_event(s->sk, GRANTS_C_CROWDS);
}

/* Returns whether the reply must take turns. */
static bool count_request(struct grants_link *link, const struct segment *s)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);
	struct grants_request request = { s->now_ns, tp->bytes_received, s->sk->sk_hash,
					  s->expected, s->expected };
	u32 mss = peers_mss(s->sk);

	/* A connection's first few replies, such as a handshake's, say little of the next. */
	if (tp->data_segs_out <= GRANTS_FEW_REQUESTS)
		request.bytes = max(request.bytes, GRANTS_FIRST_PACKETS * mss);
	if (!test_and_set_bit_lock(0, &link->census_busy)) {
		if (grants_count(&link->census, &link->budget, &request, mss))
			found_crowd(link, s);
		clear_bit_unlock(0, &link->census_busy);
	}
	if (!is_crowded(link, s->now_ns))
		return false;
	/* Read without a lock. At worst one reply is held, or not held, by mistake. */
	return data_race(link->census.crowded || grants_is_member(&link->census, s->sk->sk_hash));
}

/* The requests that left before their crowd was known join it with their first ACK. */
static void start_flow(struct grants_entry *entry, const struct segment *s)
{
	u64 position = tcp_sk(s->sk)->bytes_received;
	struct grants_link *link = entry->link;
	struct grants_request *early;

	grants_watch(&entry->flow, position);
	if (s->payload)
		return;
	for (early = link->early; early < link->early + GRANTS_MANY_REQUESTS; early++) {
		if (early->connection != s->sk->sk_hash ||
		    s->now_ns - early->time_ns > GRANTS_PATIENCE_NS ||
		    position - early->position > GRANTS_SMALL_BYTES)
			continue;
		grants_ask(&entry->flow, early->position, early->expected, early->time_ns);
		early->time_ns = 0;
	}
}

/* Returns whether new data has arrived, in order or not. */
static bool take_arrivals(struct grants_entry *entry, const struct segment *s)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);
	bool hole = !RB_EMPTY_ROOT(&tp->out_of_order_queue);
	u64 position = tp->bytes_received;

	if (hole)
		position += TCP_SKB_CB(skb_rb_last(&tp->out_of_order_queue))->end_seq - tp->rcv_nxt;
	if (position <= entry->flow.arrived)
		return false;
	grants_on_data(&entry->link->budget, &entry->flow, position, tcp_hdr(s->skb)->ece, hole,
		       s->now_ns);
	return true;
}

static void change_state(struct grants_entry *entry, const struct segment *s)
{
	struct grants_link *link = entry->link;
	struct grants_flow *flow = &entry->flow;

	if (!grants_can_receive(s->sk) || !is_crowded(link, s->now_ns)) {
		if (flow->state == GRANTS_HELD && flow->asked && !grants_can_receive(s->sk))
			grants_end(&link->budget, flow);
		flow->state = GRANTS_WATCHED;
	} else if (s->is_request) {
		grants_ask_again(flow, s->expected, s->now_ns);
		grants_count_event(s->sk, GRANTS_C_REQUESTS);
	} else if (s->payload &&
		   (flow->state == GRANTS_WATCHED || (flow->asked && grants_received(flow)))) {
		/* An ordinary call. The replies to such do not add up to a stream. */
		grants_watch(flow, flow->arrived);
	} else if (grants_is_stream(&link->budget, flow) && grants_has_waiters(link)) {
		flow->state = GRANTS_HELD;
		grants_count_event(s->sk, GRANTS_C_STREAMS);
	}
}

/* Returns the most that the segment's window field may hold. */
static u64 follow(struct grants_entry *entry, const struct segment *s, bool is_new)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);
	struct grants_flow *flow = &entry->flow;
	u32 unacked = tp->rcv_nxt - ntohl(tcp_hdr(s->skb)->ack_seq);
	bool arrived;

	if (entry->gone)
		return U16_MAX;
	if (flow->state == GRANTS_RELEASED) {
		if (!s->is_request && tp->bytes_received <= flow->arrived)
			return U16_MAX;
		grants_watch(flow, max(flow->arrived, tp->bytes_received));
	}
	read_socket(flow, s);
	if (is_new)
		start_flow(entry, s);
	arrived = take_arrivals(entry, s);
	change_state(entry, s);
	/* A request acknowledges nothing new, so Linux takes no smaller window from it but zero. */
	grants_take_turn(entry, !s->is_request, arrived || s->is_request, s->now_ns);
	if (flow->state == GRANTS_WATCHED)
		return U16_MAX;
	/* A delayed ACK would hide that a small grant has been used. */
	inet_csk(s->sk)->icsk_ack.pending |= ICSK_ACK_NOW;
	return grants_window(flow, tp->bytes_received - unacked, max_t(u32, tp->advmss, flow->mss));
}

static bool lower_window(struct sk_buff *skb, u64 window)
{
	struct tcphdr *tcp = tcp_hdr(skb);

	if (window >= ntohs(tcp->window) ||
	    skb_ensure_writable(skb, skb_transport_offset(skb) + sizeof(*tcp)))
		return false;
	tcp = tcp_hdr(skb);
	inet_proto_csum_replace2(&tcp->check, skb, tcp->window, htons(window), false);
	tcp->window = htons(window);
	return true;
}

/*
 * Before 6.6, Linux takes a smaller window only from a segment that acknowledges more or starts
 * later than the last one, and a request does neither. So an ACK goes ahead of it, with the
 * sequence number of its end. To the peer, two segments have changed places.
 */
static void close_window_ahead(struct grants_entry *entry, const struct segment *s)
{
	const struct tcp_sock *tp = tcp_sk(s->sk);

	/* If the handshake's ACK is lost, a SYN cookie still passes with so small an offset. */
	if (!tp->bytes_received && s->payload < 4)
		return;
	entry->ahead_bytes = s->payload;
	shortq_send_ack(s->sk, tp->rcv_nxt);
	entry->ahead_bytes = 0;
}

/* TCP has just made this ACK, so it is not shared. */
static void advance_seq(struct sk_buff *skb, u32 bytes)
{
	struct tcphdr *tcp = tcp_hdr(skb);
	__be32 seq = htonl(ntohl(tcp->seq) + bytes);

	inet_proto_csum_replace4(&tcp->check, skb, tcp->seq, seq, false);
	tcp->seq = seq;
}

static void on_segment(struct segment *s)
{
	struct grants_entry *entry = grants_entry_find(s->sk);
	struct grants_link *link;
	bool is_new = !entry;
	u64 window;

	link = entry ? entry->link : grants_link_of(s->skb, s->out, s->is_request);
	if (!link)
		return;
	s->is_request = s->is_request && count_request(link, s);
	if (is_new && (!is_crowded(link, s->now_ns) || !grants_can_receive(s->sk) ||
		       (!s->is_request && (s->payload || !tcp_sk(s->sk)->bytes_received))))
		return;

	spin_lock(&link->lock);
	if (is_new)
		entry = grants_entry_add(s->sk, link);
	window = entry ? follow(entry, s, is_new) : U16_MAX;
	spin_unlock(&link->lock);
	if (lower_window(s->skb, window))
		grants_count_event(s->sk, GRANTS_C_LOWERED);
	if (entry && entry->ahead_bytes)
		advance_seq(s->skb, entry->ahead_bytes);
	else if (s->is_request && !window)
		close_window_ahead(entry, s);
}

/* Only a listener whose own algorithm would take such a window offers one, if TCP's is smaller. */
static void on_synack(struct segment *s)
{
	struct grants_link *link;
	bool permitted;

	if (GRANTS_FIRST_PACKETS * READ_ONCE(s->out->mtu) >= SHORTQ_PERMIT_WINDOW ||
	    !(READ_ONCE(inet_csk(s->sk)->icsk_ca_ops)->flags & shortq_grants.flag) ||
	    !shortq_param(sock_net(s->sk), &shortq_grants.group, GRANTS_P_FIRST_WINDOW))
		return;
	link = grants_link_of(s->skb, s->out, true);
	if (!link || is_crowded(link, s->now_ns) || test_and_set_bit_lock(0, &link->census_busy))
		return;
	permitted = grants_permit(&link->budget, &link->permits, SHORTQ_PERMIT_WINDOW, s->now_ns);
	clear_bit_unlock(0, &link->census_busy);
	if (permitted && lower_window(s->skb, SHORTQ_PERMIT_WINDOW))
		grants_count_event(s->sk, GRANTS_C_FIRST_WINDOWS);
}

static bool any_link_is_crowded(void)
{
	return time_before64(get_jiffies_64(), READ_ONCE(grants_crowded_until));
}

/* A tunnel's packet has the socket of the segment inside it, which has been here already. */
unsigned int grants_on_output(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	u8 protocol = state->pf == NFPROTO_IPV4 ? ip_hdr(skb)->protocol : ipv6_hdr(skb)->nexthdr;
	struct segment s = { .skb = skb, .out = state->out };
	const struct tcphdr *tcp;

	if (protocol != IPPROTO_TCP || !state->sk || !s.out || s.out->flags & IFF_LOOPBACK)
		return NF_ACCEPT;
	s.sk = sk_to_full_sk(state->sk);
	if (!s.sk || !sk_fullsock(s.sk) || !sk_is_tcp(s.sk) || !shortq_serves(&shortq_grants, s.sk))
		return NF_ACCEPT;
	tcp = tcp_hdr(skb);
	if (!tcp->ack || tcp->rst || (!tcp->syn && s.sk != state->sk))
		return NF_ACCEPT;
	s.payload = skb->len - skb_transport_offset(skb) - tcp->doff * 4;
	if (!tcp->syn)
		look_for_request(&s);
	if ((!tcp->syn && !s.is_request && !any_link_is_crowded()) || shortq_is_signed(s.sk))
		return NF_ACCEPT;

	local_bh_disable();
	s.now_ns = ktime_get_ns();
	if (tcp->syn)
		on_synack(&s);
	else
		on_segment(&s);
	local_bh_enable();
	return NF_ACCEPT;
}
