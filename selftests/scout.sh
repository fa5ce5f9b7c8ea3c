#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Scouts: the reflector's guards, fallback, the probe, and the user-space deployment.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

modprobe tcp_dwtcp

busy_flow() {
	network routed
	bottleneck
	choose dwtcp
	flow 5001
}

falls_back_and_recovers() {
	busy_flow
	b shortq set scout.reflect=off
	eventually flows '.[0].cc == "dwtcp-reno"'
	b shortq set scout.reflect=on
	eventually flows '.[0].cc == "dwtcp"'
	holds "$(counter a dwtcp recoveries) > 0"
}

reflector_is_limited() {
	busy_flow
	b shortq set "scout.$1"
	sleep 2
	holds "$(counter b scout "$2") > 0"
}

# datagram PORT: a UDP Scout, or at the next port an answer that no Scout asked for.
datagram() {
	printf '\xbe\x9b\xe9\x55\0\0\0\1abcd\xff\xff\xff\xff' | a socat -u - "UDP:$B:$1"
}

# The first sender asks for many times the rate, and the switch is the second.
spares_a_quiet_peer() {
	network routed
	b shortq set scout.reflect_rate=4
	mangle b output 'ip daddr 10.0.2.1 udp dport 7269 counter'
	for _ in {1..100}; do printf '\xbe\x9b\xe9\x55\0\0\0\1abcd\xff\xff\xff\xff'; done >scouts
	head -c 16 scouts >one
	a socat -b16 -u OPEN:scouts "UDP-SENDTO:$B:7268"
	s socat -u OPEN:one "UDP-SENDTO:$B:7268"
	says 'packets 1 ' b nft list chain inet t c
	holds "$(counter b scout rate_limited) > 50"
}

answers_only_scouts() {
	network
	choose dwtcp
	datagram 7269
	printf 'short' | a socat -u - "UDP:$B:7268"
	holds "$(counter b scout reflected) == 0 && $(counter b scout answered) == 0"
	datagram 7268
	holds "$(counter b scout reflected) == 1"
}

forged_answers_count_for_nothing() {
	network
	bottleneck
	choose dwtcp
	mangle b postrouting 'tcp flags == 0 tcp sequence set 7'
	flow 5001
	eventually flows '.[0].cc == "dwtcp-reno"'
	holds "$(counter a scout rejected) > 0 && $(counter a scout answered) == 0"
}

replayed_answers_count_once() {
	network
	bottleneck
	choose dwtcp
	b tc qdisc add dev eth0 root netem duplicate 100%
	transfer 500000
	local answered
	answered=$(counter a scout answered)
	holds "$(counter a scout rejected) > 0 && $answered > 0 && $answered <= $(counter b scout reflected)"
}

quiet_when_short() {
	network
	bottleneck
	choose dwtcp
	transfer 5000
	holds "$(counter a scout sent) == 0"
	transfer 200000
	holds "$(counter a scout sent) > 0"
}

probe_tells_paths_apart() {
	network routed
	bottleneck --buffer 50p
	choose cubic
	b shortq set scout.reflect=on
	flow 5001
	sleep 1
	a shortq scout probe $B --count 2 --json >probe.json
	json probe.json '.reflects and .priority == "low"'
	bottleneck --buffer 50p --scout-dscp off
	sleep 1
	a shortq scout probe $B --count 2 --json >probe.json || true
	json probe.json '.reflects and .priority == "ignored"'
	b shortq set scout.reflect=off
	a shortq scout probe $B --count 2 --json >probe.json || true
	json probe.json '.reflects | not'
}

iptables_reflects() {
	network routed "$1"
	local sender=10.0.1.2
	[[ $1 == 4 ]] || sender=fd00:1::2
	bottleneck
	b shortq set scout.reflect=off
	b shortq scout reflect $sender
	a sysctl -qw net.ipv4.tcp_congestion_control=dwtcp
	a shortq set scout.format="$2"
	[[ $2 == udp ]] || a shortq scout generate "$B" --interval 20ms &
	flow 5001
	sleep 2
	holds "$(counter a scout answered) > 10 && $(counter b scout reflected) == 0"
	flows '.[0].cc == "dwtcp"'
	b shortq scout reflect --remove
	eventually flows '.[0].cc == "dwtcp-reno"'
}

# Documentation's prefixes stand for public ones. Both ends are namespaces of this guest.
# answers_only_local_peers SENDER_PREFIX RECEIVER_PREFIX LENGTH
answers_only_local_peers() {
	local options=()
	[[ $1 != *:* ]] || options=(nodad)
	network
	a ip address add "${1}1/$3" dev eth0 "${options[@]}"
	b ip address add "${2}2/$3" dev eth0 "${options[@]}"
	a ip route add "${2}2" dev eth0 src "${1}1"
	b ip route add "${1}1" dev eth0
	b shortq set scout.reflect=on
	B=${2}2
	refuses 'reflects: no' a shortq scout probe "$B" --count 1
	holds "$(counter b scout refused) > 0 && $(counter b scout reflected) == 0"
	b shortq set scout.reflect_from=any
	is_answered --format tcp
	b shortq set scout.reflect_from=default
	refuses 'reflects: no' a shortq scout probe "$B" --count 1
	b ip address add "${1}2/$3" dev eth0 "${options[@]}"
	is_answered --format tcp
}

check "a flow falls back without a reflector, and recovers" falls_back_and_recovers
check "the reflector keeps to its rate" reflector_is_limited reflect_rate=1 rate_limited
check "a busy sender does not silence a quiet one" spares_a_quiet_peer
check "the reflector keeps to its prefixes" reflector_is_limited reflect_from=10.9.0.0/16 refused
check "it answers a public address only on its own link, unless told to" answers_only_local_peers 192.0.2. 198.51.100. 24
check "so it does over IPv6" answers_only_local_peers 2001:db8:1:: 2001:db8:2:: 64
check "an answer or a malformed Scout gets no answer" answers_only_scouts
check "a forged answer counts for nothing" forged_answers_count_for_nothing
check "a replayed answer counts once" replayed_answers_count_once
check "a flow within its initial window sends no Scout" quiet_when_short
check "the probe tells a sound path from faulty ones" probe_tells_paths_apart
check "iptables reflects UDP Scouts" iptables_reflects 4 udp
check "iptables reflects UDP Scouts, IPv6" iptables_reflects 6 udp
check "iptables reflects pktgen's Scouts" iptables_reflects 4 pktgen
finish
