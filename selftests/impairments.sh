#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every algorithm delivers its bytes unchanged over a bad path.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

failslab=/sys/kernel/debug/failslab

netem() { s tc qdisc add dev to_b root netem delay 2ms "$@"; }

loss() { netem loss 3%; }
reordering() { netem reorder 10%; }
duplication() { netem duplicate 10%; }
a_small_MSS() { netem && ip -n a route change default via 10.0.1.1 mtu lock 300; }
bleached_ECN() { netem loss 1% && s iptables-legacy -t mangle -A FORWARD -j TOS --set-tos 0/3; }
jumbo_frames() {
	netem
	for device in a:eth0 b:eth0 s:to_a s:to_b; do
		ip -n "${device%:*}" link set "${device#*:}" mtu 9000
	done
}
a_flapping_link() {
	netem rate 10Mbit
	while sleep 0.2 && ip -n b link set eth0 down && sleep 0.05; do
		ip -n b link set eth0 up
		ip -n b route add default via 10.0.2.1
		((++flaps < 4)) || break
	done &
}

# Those that cannot sleep, which are the packet path's. They begin once bind() has made its own.
survives_failed_allocations() {
	network routed
	netem
	echo 0 >$failslab/verbose
	echo 1000000 >$failslab/times
	head -c 300000 /dev/urandom >sent
	for cc in dwtcp d2tcp rtcp dctcp_fair lanes; do
		choose $cc
		sink 5000 received
		nsenter --net=/run/netns/a bash -ec "exec >/dev/tcp/$B/5000; echo 2 >$failslab/probability; cat sent"
		wait $!
		echo 0 >$failslab/probability
		cmp sent received
	done
	holds "$(<$failslab/times) < 1000000 - 20"
}

# survives FAULT HOST COUNTER COMPARISON: the host's counter shows that the fault took place.
survives() {
	network routed
	"$1"
	for cc in dwtcp d2tcp rtcp dctcp_fair lanes; do
		choose $cc
		transfer 300000
	done
	holds "$("$2" nstat -asz "$3" | awk 'NR > 1 { print $2 }') $4"
}

while read -r fault host name comparison; do
	check "transfers are exact with ${fault//_/ }" survives "$fault" "$host" "$name" "$comparison"
done <<-END
	loss a TcpRetransSegs > 0
	reordering b TcpExtTCPOFOQueue > 0
	duplication a TcpExtTCPDSACKRecv > 0
	a_small_MSS a TcpExtTCPOrigDataSent > 5000
	bleached_ECN b IpExtInECT0Pkts == 0
	jumbo_frames a TcpExtTCPOrigDataSent < 375
	a_flapping_link a TcpRetransSegs > 0
END
[[ ${SHORTQ_KERNEL:-} != debug ]] || check "transfers are exact with failed allocations" survives_failed_allocations
finish
