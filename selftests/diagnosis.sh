#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# doctor and scout probe pass a sound path, and name the cause on a faulty one. A namespace with
# scout.conntrack=off stands for a machine that lacks the module.
# shellcheck source=selftests/overlays.sh
. "$(dirname "$0")/overlays.sh"

modprobe tcp_dwtcp

# finds HOST JQ_CONDITION [OPTION...]: on the probe's verdict. It exits with 1 just if there is a cause.
finds() {
	local status=0
	"$1" shortq scout probe $B --count 1 --json "${@:3}" >probe.json || status=$?
	json probe.json "$2"
	json probe.json "is_null(\"cause\") == ($status == 0)"
}

# doctor_says HOST LEVEL PATTERN
doctor_says() {
	"$1" shortq doctor --peer $B --json >doctor.json || true
	json doctor.json ".[] | select(.check == \"scout\") | .level == \"$2\" and (.text + .fix | test(\"$3\"))"
}

path() {
	network routed "$@"
	bottleneck --buffer 20p
}

load() {
	flow 5002
	sleep 1
}

sound_through_nat() {
	path "$1"
	container a
	strict_firewall a s b
	finds c '.format == "tcp" and .reflects and .priority == "low"'
	doctor_says c ok 'serves Scouts last'
	holds "$(counted s watch leaks) == 0"
}

foreign_firewall() {
	path
	strict_firewall s
	s shortq set scout.conntrack=off
	finds a '.cause == "firewall" and (.fix | test("format=udp"))'
	doctor_says a fault 'firewall.*scout.format=udp'
	bulk_flow a
	runs a dwtcp-reno
	a shortq set scout.format=udp
	kill $!
	eventually flows 'length == 0'
	scouts_work a
	finds a '.format == "udp" and .reflects'
}

closed_udp_port() {
	path
	a shortq set scout.format=udp
	mangle b prerouting 'udp dport 7268 drop'
	finds a '.cause == "firewall" and (.fix | test("format=tcp"))'
}

own_firewall() {
	path
	mangle a output 'tcp flags == 0 drop'
	finds a '.cause == "firewall" and (.text | test("this host"))'
}

foreign_nat() {
	path
	container a
	a shortq set scout.conntrack=off
	finds c '.cause == "nat"'
	finds c '.cause == "nat"' --format udp
	doctor_says c fault NAT
}

only_known_connections() {
	local late
	path
	b nft 'add table inet t; add chain inet t in { type filter hook input priority 0; policy drop; };
		add rule inet t in ct state established accept; add rule inet t in tcp dport { 22, 5001 } ct state new accept'
	finds a '(.reflects | not) and (.fix | test("--via"))'
	sink 22 /dev/null
	finds a '.reflects' --via 22
	refuses 'connecting to.*:22: Connection refused' a shortq scout probe $B --via 22
	bulk_flow a
	sleep 1
	finds a '.reflects'
	runs a dwtcp
	# The probe's packets make a busy flow's own answers late, so count on an idle one.
	kill -STOP $!
	sleep 1
	late=$(counter a scout rejected)
	finds a '.reflects'
	holds "$(counter a scout rejected) == $late"
	kill -CONT $!
}

hiding_tunnel() {
	path
	tunnel "$@"
	load
	finds a '.priority == "low"'
	a shortq set scout.tunnels=off
	finds a '.cause == "tunnel" and (.text | test("overlay"))'
	doctor_says a fault 'tunnel.*tos inherit'
}

# The tunnel is in order, so the fault is the switch's.
plain_switch() {
	path
	bottleneck --buffer 20p --scout-dscp off
	tunnel vxlan id 1 dstport 4789 tos inherit
	a shortq set scout.tunnels=off
	load
	finds a '.cause == "switch"'
}

own_qdisc() {
	path
	tunnel ipip
	a tc qdisc add dev eth0 root tbf rate 2Mbit burst 3000 limit 50000
	load
	finds a '.cause == "qdisc" and (.text | test("tbf on eth0"))'
	doctor_says a fault 'qdisc'
}

batches() {
	network routed
	s tc qdisc add dev to_b root netem delay 500us slot 2ms 3ms
	finds a '.cause == "batching"'
	doctor_says a fault 'batches.*rx-usecs'
	s tc qdisc replace dev to_b root handle 2: netem delay 500us
	finds a '.reflects and is_null("cause")'
}

without_privilege() {
	path
	says 'UDP ones were tested.*root' a setpriv --reuid=65534 --regid=65534 --clear-groups \
		shortq scout probe $B --count 1
	refuses 'needs root' a setpriv --reuid=65534 --regid=65534 --clear-groups shortq scout probe $B --format tcp
}

check "a path through NAT and strict firewalls is sound" sound_through_nat 4
check "a path through NAT and strict firewalls is sound, IPv6" sound_through_nat 6
check "a firewall without the module is named, and the fix works" foreign_firewall
check "a closed UDP port is named" closed_udp_port
check "this host's own firewall is named" own_firewall
check "a NAT without the module is named" foreign_nat
check "a firewall that admits only some connections is tested on one" only_known_connections
check "VXLAN that hides the DSCP is named" hiding_tunnel vxlan id 1 dstport 4789
check "IPIP that hides the DSCP is named" hiding_tunnel ipip
check "a switch without priority is named, and not the tunnel" plain_switch
check "a queue in this host's qdisc is named" own_qdisc
check "batching is named, and not taken for a queue" batches
check "without privilege the probe says that it tested UDP" without_privilege
finish
