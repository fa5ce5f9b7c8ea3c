#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Setting up a switch, and HSCC's rewriting of windows.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

removal_restores() {
	network
	s tc qdisc add dev to_b root handle 7: pfifo limit 77
	s tc qdisc show >before
	s shortq switch apply br0 --ecn 20p "$@"
	s shortq switch apply br0 --ecn 20p "$@"
	refuses differ cmp before <(s tc qdisc show)
	s shortq switch remove br0
	s tc qdisc show | diff before -
}

failure_restores() {
	network
	s tc qdisc show >before
	refuses absent s shortq switch apply to_a absent
	says 'tc qdisc' s shortq switch apply br0 --stock --ecn 20p --dry-run
	s tc qdisc show | diff before -
}

every_queue_is_served() {
	local queue
	QUEUES=4 network
	s shortq switch apply to_b
	s tc qdisc add dev to_b clsact
	for queue in 0 1 2 3; do
		s tc filter add dev to_b egress protocol ip u32 match ip tos $((queue << 5)) 0xe0 \
			action skbedit queue_mapping $queue
		says ' 25 received' a ping -q -c25 -i0.01 -Q $((queue << 5)) $B
	done
	s tc -s -j filter show dev to_b egress >filters.json
	json filters.json '[.[].options.actions[]?.stats.packets] == [25, 25, 25, 25]'
	port to_b '.packets >= 100 and .packets < 120 and .drops == 0'
	s shortq switch remove to_b
	says noqueue s tc qdisc show dev to_b
	a ping -c1 $B
}

# clamps PATH IP SCALES [COMMAND...]: the command varies the set-up. The paper's fixed window shows that
# the scale is right.
clamps() {
	network "$1" "$2"
	[[ $3 == learn ]] || modprobe hscc_shim
	a ethtool -K eth0 tx off >/dev/null
	b ethtool -K eth0 tx off >/dev/null
	"${@:4}"
	choose reno
	bottleneck --hscc "$3" --buffer 80p --hscc-on 10p --fanout 0
	transfer 300000
	port to_b '.hscc_rewritten > 0'
	flow 5001
	eventually sender_is_clamped
	says 'TcpInCsumErrors +0 ' a nstat -asz TcpInCsumErrors
}

offloads() { a ethtool -K eth0 tx on && b ethtool -K eth0 tx on; } >/dev/null
scale_14() { b sysctl -qw net.ipv4.tcp_rmem="4096 131072 1073741824"; }
no_scale() { b sysctl -qw net.ipv4.tcp_window_scaling=0 && RATE=5Mbit; }
ECN_in_the_SYN() { a sysctl -qw net.ipv4.tcp_ecn=1; }
conntrack() {
	modprobe br_netfilter
	s iptables-legacy -t mangle -A FORWARD -p tcp -m conntrack --ctstate INVALID -j DROP
}
a_VLAN() {
	local host
	for host in a b; do
		ip -n $host link add link eth0 name tagged up gso_max_segs 1 type vlan id 5
	done
	ip -n a address add 10.5.0.1/24 dev tagged
	ip -n b address add 10.5.0.2/24 dev tagged
	B=10.5.0.2
}

# b moves behind the bridge of a hypervisor h.
a_container() {
	ip netns add h
	ip -n b link set eth0 netns h
	ip -n h -batch - <<-END
		link add br0 up type bridge mcast_snooping 0
		link set eth0 up master br0
		link add to_b up master br0 type veth peer eth0 netns b
	END
	ip -n b -batch - <<-END
		link set eth0 up
		address add $B/24 dev eth0
		route add default dev eth0
	END
	ip netns exec h shortq set hscc_shim.guests=on
	ip -n a neighbour flush all
}
# Every namespace has the shim, so b takes its own stamps off again.
a_VM() {
	a_container
	mangle b output 'tcp urgptr set 0'
}

serves_a_VM() {
	clamps bridged 4 shim a_VM
	holds "$(counter b hscc_shim cleared) < 0.1 * $(counter a hscc_shim stamped)"
}

a_cheating_VM() {
	a_container
	mangle b output "tcp flags & syn == 0 tcp urgptr set $POINTER"
}

corrects_a_VM() { POINTER=$1 clamps bridged 4 shim a_cheating_VM; }

# Nothing leaves within the delay, so all that the port does not drop is in it.
bounds_a_delay_without_a_rate() {
	network
	s shortq switch apply to_b --delay 1s
	a "$programs/flood" $B 70000
	port to_b '.drops == 0 and .queue_pkts > 100'
	a "$programs/flood" $B 10000
	port to_b '.drops > 5000'
}

unknown_scale_is_left() {
	network
	choose reno
	bottleneck --hscc shim --buffer 80p --hscc-on 10p
	transfer 1000000
	port to_b '.hscc_rewritten == 0 and .hscc_passed_over > 0 and .drops > 0'
}

check "applying twice and removing restores the qdiscs" removal_restores
check "the same holds for a stock switch" removal_restores --stock
check "a failure and a dry run change nothing" failure_restores
check "each queue of a multi-queue device is served, and the device is restored" every_queue_is_served
check "without the shim, windows are left and counted, and packets drop" unknown_scale_is_left
check "HSCC learns scales from handshakes" clamps bridged 4 learn
check "HSCC learns scales, routed IPv6" clamps routed 6 learn
check "HSCC takes scales from the shim" clamps bridged 4 shim
check "HSCC takes scales from the shim, routed IPv6" clamps routed 6 shim
for variant in offloads scale_14 no_scale ECN_in_the_SYN a_VLAN a_container conntrack; do
	check "HSCC works with ${variant//_/ }" clamps bridged 4 shim $variant
done
check "the shim stamps and clears for a guest that has none" serves_a_VM
check "a guest cannot escape by its own urgent pointer" corrects_a_VM 7
check "nor by a stamp with a false scale" corrects_a_VM 0x5c10
[[ ${SHORTQ_KERNEL:-} != lab ]] || check "a delay without a rate holds only so many frames" bounds_a_delay_without_a_rate
finish
