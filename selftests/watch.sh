#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "shortq watch" against programs that time their own messages. It needs BPF, and so a VM.
# The watch runs outside the namespaces, as it would beside containers. One watch serves many kinds
# of traffic, which their algorithms tell apart.
# shellcheck source=selftests/watching.sh
. "$(dirname "$0")/watching.sh"

# 100 Mb/s, and an RTT of 2 ms.
path() {
	network routed
	s tc -batch - <<-END
		qdisc add dev to_b root netem delay 1ms rate 100mbit limit 5000
		qdisc add dev to_a root netem delay 1ms limit 5000
	END
}

# lose PORT N: each Nth packet of data.
lose() { mangle s forward "tcp dport $1 meta length gt 500 numgen inc mod $2 == 1 drop"; }

# agrees ALGORITHM SIZE: with the file "truth", in the number of messages and within 10% in time.
agrees() {
	local times count tail=true
	mapfile -t times < <(sed -n "s/^$1 //p" truth | sort -n)
	count=${#times[@]}
	((count < 100)) || tail="(.time_us.p99 / ${times[(99 * count + 99) / 100 - 1]} - 1 | fabs) < 0.1"
	json watch.out ".algorithms.$1 | .messages == $count and .unfinished == 0 and (.by_size.$2 |
		.messages == $count and (.time_us.p50 / ${times[(count - 1) / 2]} - 1 | fabs) < 0.1 and $tail)"
}

kernel_count() { a nstat -asz "$1" | awk 'NR == 2 { print $2 }'; }

times_agree() {
	path
	lose 5001 25
	mangle s forward 'tcp dport 5004 meta length gt 500 numgen inc mod 99 < 2 drop'
	start_watch --json
	{
		send 5001 cc=reno connections=4 count=50
		send 5002 cc=bic count=100 bytes=6000 piece=1500
		send 5003 cc=htcp count=100 overlap=1 pause_us=500
		B=fd00:2::2 send 5004 cc=veno count=20 fresh=1
		send 5005 cc=westwood count=3 bytes=300000 piece=60000 by=sendfile
		a sysctl -qw net.ipv4.tcp_wmem="4096 32768 65536"
		send 5006 cc=scalable count=3 bytes=300000 piece=8000
		send 5007 cc=highspeed count=3 bytes=300000 piece=8000 by=poll
		send 5008 cc=illinois count=3 bytes=300000 by=poll
		a ip link set eth0 gso_max_segs 64
		s tc qdisc change dev to_b root netem delay 1ms rate 1gbit limit 5000
		send 5009 cc=yeah bytes=10100000
	} >truth
	stop_watch
	for cc in reno bic htcp veno; do agrees $cc small; done
	for cc in westwood scalable highspeed illinois; do agrees $cc medium; done
	agrees yeah large
	json watch.out '.algorithms | .reno.connections == 4 and .veno.connections == 20 and
		.reno.by_size.small.time_us.p99 > 2e5 and .reno.by_size.small.retransmits >= 8'
	json watch.out "[.algorithms | del(.cubic)[]] | (map(.retransmits) | add) == $(kernel_count TcpRetransSegs) and
		(map(.timeouts) | add) == $(kernel_count TcpExtTCPTimeouts) and any(.timeouts > 0)"
}

# The second group is the control's twin. Of the other two, one has a longer path, and one losses.
shows_harm() {
	local port=5000 cc senders=()
	path
	s tc -batch - <<-END
		qdisc del dev to_b root
		qdisc add dev to_b root handle 1: prio
		qdisc add dev to_b parent 1:3 netem delay 1ms
		filter add dev to_b parent 1: protocol ip u32 match ip dport 5003 0xffff flowid 1:3
	END
	lose 5004 10
	start_watch --prefix $B --prefix fd00::/16
	for cc in cubic reno bic; do
		((++port))
		send $port cc=$cc connections=8 count=60 pause_us=4000 >/dev/null &
		senders+=($!)
	done
	b "$programs/messages" /run/netns/b 127.0.0.1 5005 cc=veno >/dev/null
	for cc in "${senders[@]}"; do wait "$cc"; done
	# Losses fall unevenly, and among only eight connections chance could explain them.
	send 5004 cc=htcp connections=32 count=30 pause_us=16000 >/dev/null
	stop_watch
	says '^connections +8 +8 +32 +8$' cat watch.out
	says '^reno shows no real difference from cubic' cat watch.out
	says '^bic is worse than cubic, and the difference is real: small p50 x(1\.[89]|2\.[01])' cat watch.out
	says '^htcp is worse than cubic, and the difference is real: .*small p99' cat watch.out
}

# What it cannot see, and what it must not lose sight of.
late_and_never() {
	path
	mangle s forward 'tcp dport 5002 meta length gt 500 drop'
	mangle s forward 'tcp dport 5003 meta length gt 500 reject with tcp reset'
	start_watch --json --flows flows.csv
	send 5002 cc=bic &
	refuses . send 5003 cc=htcp
	# The answers take 1 ms, but their ACKs wait for the next message.
	send 5001 cc=reno count=30 pause_us=20000 >/dev/null
	stop_watch
	json watch.out '.algorithms.cubic.by_size.small.time_us.p50 | . > 20000 and . < 24000'
	json watch.out '.algorithms.bic | .unfinished == 1 and .timeouts > 0 and .by_size.small.time_us.p50 > 5e5'
	json watch.out '.algorithms.htcp | .unfinished == 1 and .messages == 0'
	holds "$(grep -cE '^reno,h0,h1,1000,[0-9]+,2\.[0-2]' flows.csv) == 30"
	says '^bic,h0,h1,1000,' cat flows.csv
	refuses '^$' grep -F 10.0. flows.csv
}

refusals() {
	refuses 'root' as_nobody shortq watch --duration 1s
	echo mine >notes
	refuses 'did not write that file' shortq watch --flows notes
	refuses 'not a regular file' shortq watch --out /dev/null
	refuses 'cannot write in its directory' shortq watch --flows absent/flows.csv
	refuses 'notes:1: .*mine' shortq watch --flows flows.csv --hosts notes
	refuses 'above 0' shortq watch --duration 0s
}

check "times, counts and losses agree with the programs' and the kernel's" times_agree
check "a planted harm is real, and a like group is not" shows_harm
check "a delayed ACK counts, and a message that never ends is not lost" late_and_never
check "bad options are refused before it watches" refusals
finish
