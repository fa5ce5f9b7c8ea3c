// SPDX-License-Identifier: GPL-2.0
/*
 * The analyzer: matches an answer with the Scout that it answers, and keeps the
 * path's reading. An answer counts once, and only with its Scout's nonce.
 */
#include "service.h"

static struct scout_path *find_path(struct net *net, const struct scout_hosts *hosts,
				    const struct scout_message *answer)
{
	struct scout_key key = { .net = net, .hosts = *hosts };
	struct scout_path *path = NULL;

	if (answer->protocol == IPPROTO_TCP) {
		key.local_port = answer->dport;
		key.peer_port = answer->sport;
		path = scout_find_path(&key);
		key.local_port = 0;
		key.peer_port = 0;
	}
	return path ?: scout_find_path(&key);
}

/* These two return the Scouts shown lost, or -1 for an answer to none of ours. */
static int take_answer(struct scout_path *path, const struct scout_message *answer, u64 now_ns)
{
	if (!scout_awaits(&path->estimator, answer->serial, now_ns) ||
	    answer->nonce != scout_nonce(path, answer->serial))
		return -1;
	return scout_answered(&path->estimator, answer->serial,
			      answer->protocol == IPPROTO_TCP ? &answer->clock : NULL, now_ns);
}

static int take_pktgen_answer(struct scout_path *path, const struct scout_message *answer,
			      u64 now_ns)
{
	/* The Scout's time is on the wall clock, and its seconds are cut to 32 bits. */
	u64 wall_ns = ktime_to_ns(ktime_mono_to_real(now_ns));
	u32 wall_part_ns;
	u32 age_s = (u32)div_u64_rem(wall_ns, NSEC_PER_SEC, &wall_part_ns) - answer->nonce;
	s64 age_ns = (s64)age_s * NSEC_PER_SEC + wall_part_ns - (s64)answer->clock * NSEC_PER_USEC;

	if (age_ns < 0 || age_ns > now_ns)
		return -1;
	return scout_stream_answered(&path->estimator, answer->serial, now_ns - age_ns, now_ns);
}

bool scout_analyze(struct net *net, const struct scout_hosts *hosts,
		   const struct scout_message *answer)
{
	bool timed = answer->protocol == IPPROTO_UDP && answer->clock != SCOUT_UDP_NO_TIME;
	bool tagged = answer->protocol == IPPROTO_TCP && answer->nonce >> 16 == SCOUT_TCP_PROGRAM;
	struct scout_path *path;
	int lost;

	/* Other timed answers are for a program, such as "shortq scout probe". */
	if (timed && (shortq_param(net, &scout_group, SCOUT_P_FORMAT) != SCOUT_FORMAT_PKTGEN ||
		      answer->sport != shortq_param(net, &scout_group, SCOUT_P_PKTGEN_PORT)))
		return false;
	path = find_path(net, hosts, answer);
	if (!path)
		return !tagged;

	spin_lock_bh(&path->lock);
	lost = (timed ? take_pktgen_answer : take_answer)(path, answer, ktime_get_ns());
	spin_unlock_bh(&path->lock);

	if (lost < 0 && tagged)
		return false;
	shortq_count(net, &scout_group, lost < 0 ? SCOUT_C_REJECTED : SCOUT_C_ANSWERED);
	if (lost > 0)
		shortq_count_add(net, &scout_group, SCOUT_C_LOST, lost);
	return true;
}

void scout_read(const struct scout_path *path, u64 now_ns, struct scout_reading *reading)
{
	/* A mix of two answers misleads one ACK at most, and a lock would cost every ACK. */
	*reading = data_race(path->estimator.reading);
	reading->age_ns = scout_age(READ_ONCE(path->estimator.waiting_since_ns), now_ns);
	reading->answer_age_ns = scout_age(READ_ONCE(path->estimator.last_answer_ns), now_ns);
	reading->flows = refcount_read(&path->flows);
}
EXPORT_SYMBOL_GPL(scout_read);
