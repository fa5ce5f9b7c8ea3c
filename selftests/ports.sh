#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A port, of either kind, does no harm: to other traffic, on slow devices, or to earlier qdiscs.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

# tagged PROTOCOL...: B moves behind one VLAN tag for each.
tagged() {
	local host protocol lower id number=0
	for host in a b; do
		lower=eth0 id=4
		for protocol; do
			ip -n $host link add link $lower name v$((++id)) up mtu 1400 type vlan protocol "$protocol" id $id
			lower=v$id
		done
		ip -n $host address add 10.5.0.$((++number))/24 dev $lower
	done
	B=10.5.0.2
}

# sorts IP 'TAG...' [SWITCH_OPTION...]: of all that has the Scouts' DSCP, only five short packets go last.
sorts() {
	local class=ip-tos=4
	network bridged "$1"
	# shellcheck disable=SC2086
	[[ ! $2 ]] || tagged $2
	[[ $1 == 4 ]] || class=setsockopt-listen=41:67:i4
	s shortq switch apply br0 --ecn 65p "${@:3}"
	transfer 100000 ",$class"
	says ' 3 received' a ping -q -c3 -i0.01 -Q4 -s1000 $B
	# Each of these ends in a short fragment.
	says ' 3 received' a ping -q -c3 -i0.01 -Q4 -Mdont -s$((${#2} > 0 ? 1400 : 1500)) $B
	says ' 5 received' a ping -q -c5 -i0.01 -Q4 -s16 $B
	port to_b '.scouts == 5 and .scout_drops == 0 and .drops == 0'
}

# marks IP 'TAG...' COMPARISON [SWITCH_OPTION...]: a burst arrives whole, and the comparison is of its marks.
marks() {
	network bridged "$1"
	# shellcheck disable=SC2086
	[[ ! $2 ]] || tagged $2
	eventually a ping -c1 -W1 $B
	s shortq switch apply to_b --rate 1Mbit --ecn 5p "${@:4}"
	says ' 40 received' a ping -q -c40 -l40 -S200000 -W5 -Q2 -s1300 $B
	json <(b nstat -aszj IpExtInCEPkts Ip6InCEPkts) "[.kernel[]] | add $3"
	port to_b ".packets >= 40 and .drops == 0 and .marks $3"
}

# counts_drops 'TAG...' [SWITCH_OPTION...]
counts_drops() {
	network
	# shellcheck disable=SC2086
	[[ ! $1 ]] || tagged $1
	eventually a ping -c1 -W1 $B
	s shortq switch apply to_b --rate 1Mbit --buffer 10p --ecn 5p "${@:2}"
	[[ $(a ping -q -c40 -l40 -S200000 -W1 -s1300 $B) =~ ([0-9]+)\ received ]]
	port to_b ".drops > 20 and .drops + ${BASH_REMATCH[1]} == 40"
}

ignores_a_packets_priority() {
	network routed
	s shortq switch apply to_b --stock
	mangle s forward 'meta priority set 0:1'
	transfer 100000
	port to_b '.scouts == 0 and .scout_drops == 0'
}

set_mtu() {
	ip -n a link set eth0 mtu "$1"
	ip -n b link set eth0 mtu "$1"
	ip -n s link set to_a mtu "$1"
	ip -n s link set to_b mtu "$1"
}

stock_passes_jumbo_frames() {
	network
	s shortq switch apply to_b --stock --rate 100Mbit --ecn 65p
	set_mtu 9000
	refuses ' 0 received' a ping -q -c3 -i0.01 -W0.1 -s8900 $B
	port to_b '.drops == 3'
	says 'MTU has grown' s shortq switch show
	s shortq switch apply to_b --stock --rate 100Mbit --ecn 65p
	transfer 300000
	port to_b '.drops == 0'
	json port.json '.to_b.warnings == []'
}

# The one write is a GSO packet of 14,000 bytes.
has_a_small_buffer() {
	network
	ip -n a link set eth0 gso_max_segs 64
	s shortq switch apply to_b --buffer 5p
	head -c 14000 /dev/zero >payload
	a socat -u -b14000 OPEN:payload UDP-SENDTO:$B:9,setsockopt-int=17:103:1400
	port to_b '.packets >= 5 and .packets + .drops >= 10'
	says 'smaller than a packet of 65536 bytes' s shortq switch apply to_b --buffer 5p --stock
	set_mtu 9000
	says 'smaller than a packet of 9014 bytes' s shortq switch apply to_b --buffer 5p
}

stock_takes_any_rate() {
	local setting burst
	ip netns add s
	ip -n s link add port up type dummy
	for setting in 1Mbit:1p 40Gbit:0p 100Gbit:200p 400Gbit:5000p; do
		set -- port --stock --rate ${setting%:*} --ecn ${setting#*:} --buffer 10000p
		says 'offloaded: .*shaper no' s shortq switch apply "$@"
		burst=$(s shortq switch apply "$@" --dry-run | grep -oP 'tbf .*burst \K\d+')
		((burst > 3000 && (burst & (burst - 1)) == 0))
	done
	json <(s tc -j qdisc show dev port root) '.[0].options.rate == 50000000000'
	s shortq switch show --json >port.json
	json port.json '.port.offloaded == {shaper: false, priority: false, data: false, scouts: false} and .port.warnings == []'
}

# The qdisc above takes 1 Mb/s from a port of 1 Gb/s, as a slow or paused device would.
queues_behind_a_slow_device() {
	network
	s tc qdisc add dev to_b root handle 1: tbf rate 1Mbit burst 2000 limit 1
	s "$programs/child_port" to_b
	head -c $((300 * 1400)) /dev/zero >datagrams
	a socat -u -b1400 OPEN:datagrams UDP-SENDTO:$B:9,ip-tos=2
	[[ $(s tc -s qdisc show dev to_b parent 1:1) =~ dropped\ ([0-9]+).*backlog\ [^\ ]+\ ([0-9]+)p ]]
	holds "${BASH_REMATCH[1]} > 200 && ${BASH_REMATCH[2]} > 30 && ${BASH_REMATCH[2]} < 70"
	refuses ' 0 received' a ping -q -c1 -W0.1 -Q4 -s16 $B
	sleep 1
	json <(b nstat -aszj IpExtInCEPkts) '.kernel.IpExtInCEPkts > 30'
}

# restores TC_LINE...: the port is silent, since htb would wait for netem without letting the lab's clock move.
restores() {
	ip netns add s
	s sysctl -qw net.ipv6.conf.default.disable_ipv6=1
	ip -n s link add port up type dummy
	printf '%s\n' "$@" | sed 's/ / add dev port /' | s tc -batch -
	all() { printf '%s show dev port\n' qdisc class filter | s tc -d -batch - | sed -E 's/ (refcnt|direct_packets_stat|seed) [0-9]+//' | sort; }
	all >before
	s shortq switch apply port --ecn 20p
	says dcport s tc qdisc show dev port
	s shortq switch remove port
	all | diff before -
}

for kind in '' --stock; do
	name=${kind:-sch_dcport}
	check "$name: Lower Effort data arrives, and only Scouts go last" sorts 4 '' $kind
	check "$name: over IPv6" sorts 6 '' $kind
	check "$name: behind a VLAN tag" sorts 4 802.1q $kind
	check "$name: behind two" sorts 4 '802.1ad 802.1q' $kind
	check "$name: a burst is marked, over IPv6" marks 6 '' '> 25' $kind
	check "$name: and marked behind a tag" marks 4 802.1q '> 25' $kind
	check "$name: each drop is counted" counts_drops '' $kind
done
check "sch_dcport marks behind two tags" marks 4 '802.1ad 802.1q' '> 25'
check "--stock leaves such frames unmarked and whole" marks 4 '802.1ad 802.1q' '== 0' --stock
check "and counts their drops" counts_drops '802.1ad 802.1q' --stock
check "--stock ignores a packet's own priority" ignores_a_packets_priority
check "--stock passes jumbo frames, and counts those that its shaper is too small for" stock_passes_jumbo_frames
check "a batch is cut to fit a small buffer, and a packet that cannot fit gets a warning" has_a_small_buffer
check "--stock takes rates up to 400 Gb/s, and says what was offloaded" stock_takes_any_rate
check "a slow device's queue is limited and marked" queues_behind_a_slow_device
check "an HTB tree is put back" restores 'qdisc root handle 5: htb default 2' \
	'class parent 5: classid 5:9 htb rate 40gbit' 'class parent 5:9 classid 5:7 htb rate 20mbit' \
	'class parent 5:7 classid 5:2 htb rate 10mbit ceil 20mbit prio 3' 'class parent 5:7 classid 5:1 htb rate 1mbit' \
	'qdisc parent 5:2 handle 10: netem delay 5ms limit 100' 'qdisc parent 5:1 handle 11: sfq limit 100' \
	'filter parent 5: prio 1 protocol ip flower ip_proto tcp classid 5:1' \
	'filter parent 5: prio 2 protocol ip u32 match ip dport 80 0xffff flowid 5:2'
check "so is an HFSC tree" restores 'qdisc root handle 5: hfsc default 2' \
	'class parent 5: classid 5:9 hfsc sc rate 20mbit ul rate 30mbit' 'class parent 5:9 classid 5:2 hfsc sc rate 10mbit'
check "and DRR over a shaper" restores 'qdisc root handle 5: drr' 'class parent 5: classid 5:1 drr quantum 3000' \
	'qdisc parent 5:1 handle 6: tbf rate 10mbit burst 10000 limit 50000' 'filter parent 5: prio 1 matchall classid 5:1'
finish
