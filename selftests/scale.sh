#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Counts that only the plain lab is fast enough for.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

survives_a_flood() {
	network
	choose reno
	s shortq switch apply to_b --hscc learn --buffer 80p --hscc-on 10p
	mangle b prerouting 'tcp dport != 5001 drop'
	sink 5001 /dev/null
	a sh -c "{ until [ -e flooded ]; do sleep 1; done; cat /dev/zero; } | socat -u - TCP:$B:5001" &
	eventually says ESTAB a ss -t
	local before
	before=$(free_kb)
	a "$programs/flood" $B 1500000
	holds "$before - $(free_kb) < 8000"
	bottleneck --hscc learn --buffer 80p --hscc-on 10p
	touch flooded
	eventually sender_is_clamped
}

free_kb() { awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo; }

idle_flows_run_no_timers() {
	local tracing=/sys/kernel/tracing
	network
	s shortq switch apply br0 --delay 100us
	choose dwtcp
	ulimit -n 30000
	"$programs/churn" /run/netns/a /run/netns/b $B 10000 hold >held &
	until [[ -s held ]]; do sleep 1 && kill -0 $!; done
	holds "$(counter a scout sent) > 10000"
	sleep 2
	echo timer:timer_expire_entry timer:hrtimer_expire_entry >$tracing/set_event
	sleep 1
	cat $tracing/trace >expiries
	grep -q tick_ expiries
	grep -oE 'function=\w+' expiries | sort | uniq -c | tee functions
	refuses '^$' grep -E 'tcp_.*(timer|kick)|scout|dwtcp|shortq' functions
}

check "a flood of handshakes takes no memory, and no flow's scale" survives_a_flood
check "10,000 idle DWTCP connections run no timers" idle_flows_run_no_timers
finish
