#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The express lane: which packets take it, and the lanes of a host's own qdisc.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

# path ALGORITHM [IP]
path() {
	network routed "${2:-4}"
	bottleneck --queue name=express,dscp=18,weight=8 --queue name=own,dscp=10,weight=1 --queue name=bulk,default,weight=1
	choose "$1"
}

# in_queues DEVICE JQ_CONDITION: on the packets that each queue has sent.
in_queues() {
	s shortq switch show "$1" --json >port.json
	json port.json ".$1.queues | map_values(.packets) | $2"
}

# count_tcp_outside_the_lane HOST
count_tcp_outside_the_lane() {
	mangle "$1" postrouting 'ip dscp != 18 meta l4proto tcp counter'
	mangle "$1" postrouting 'ip6 dscp != 18 meta l4proto tcp counter'
}

# The receiver keeps its end open, since a socket in TIME-WAIT has no algorithm.
small_messages_take_it() {
	path lanes "$1"
	count_tcp_outside_the_lane a
	count_tcp_outside_the_lane b
	sink 5001 /dev/null
	a bash -c "exec >/dev/tcp/$B/5001; head -c 50000 /dev/zero; sleep 600" &
	eventually flows '.[0].bytes_acked > 50000'
	refuses '^$' grep 'packets [1-9]' <(a nft list ruleset; b nft list ruleset)
	in_queues to_b '.express > 35'
	in_queues to_a '.express > 2'
	holds "$(counter a lanes express_messages) > 0 && $(counter a lanes bulk_messages) == 0"
}

large_messages_leave_it() {
	path "$1"
	[[ $1 == lanes ]] || a shortq set "$1.express=on"
	transfer 500000
	in_queues to_b '.express > 0 and .express < 80 and .bulk > 270'
}

others_do_not_take_it() {
	path rtcp
	transfer 50000
	in_queues to_b '.express == 0'
}

# The TOS 40 is DSCP 10.
a_program_keeps_its_dscp() {
	path lanes
	transfer 300000 ,ip-tos=40
	in_queues to_b '.express == 0 and .own > 200'
}

# Only the handshake is left for the lane.
an_announced_message_never_takes_it() {
	path lanes
	sink 5001 /dev/null
	a "$programs/send" $B 5001 lanes &
	eventually in_queues to_b '.bulk > 30'
	in_queues to_b '.express == 2'
}

lane_bytes() { a tc -s class show dev eth0 | awk '/^class ets [0-9a-f]+:1 / { getline; print $2 }'; }

a_host_has_two_lanes() {
	path lanes
	says 'shortq host apply eth0' cat <(a shortq doctor)
	a shortq host apply eth0
	says 'eth0 has the express lane' cat <(a shortq doctor)
	transfer 50000
	holds "$(lane_bytes) > 50000 && $(lane_bytes) < 60000"
	transfer 500000
	holds "$(lane_bytes) < 180000"
}

# qdiscs: their kinds, without handles or counts.
qdiscs() { s tc qdisc show dev to_b | cut -d' ' -f2 | sort | uniq -c | xargs; }

lanes_are_saved_and_removed() {
	QUEUES=4 network
	local before
	before=$(qdiscs)
	s shortq host apply to_b
	s shortq host apply to_b
	says '^4 ets 8 fq_codel 1 mq$' qdiscs
	s shortq config save saved.toml
	s shortq host remove to_b
	says "^$before\$" qdiscs
	s shortq config restore saved.toml
	says 'to_b has two lanes of fq_codel' s shortq host show
	s shortq switch apply to_a
	refuses 'to_a is a switch port' s shortq host apply to_a
	refuses "'red' is not one of" s shortq host apply to_b --qdisc red
	says '^4 ets 8 fq_codel 1 mq$' qdiscs
}

for ip in 4 6; do
	check "a small message, its handshake and its ACKs take the express lane, IPv$ip" small_messages_take_it $ip
done
for cc in lanes dwtcp d2tcp rtcp dctcp_fair; do
	check "under $cc a large message leaves it" large_messages_leave_it $cc
done
check "the papers' algorithms do not take it unasked" others_do_not_take_it
check "a program keeps its own DSCP" a_program_keeps_its_dscp
check "a message that is announced as large never takes it" an_announced_message_never_takes_it
check "a host's own qdisc has the lane, and doctor knows" a_host_has_two_lanes
check "each transmit queue gets lanes, which are saved and removed" lanes_are_saved_and_removed
finish
