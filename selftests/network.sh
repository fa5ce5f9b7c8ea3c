# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A sender a, a switch s and a receiver b, in namespaces:  a:eth0 - to_a:s:to_b - eth0:b

if [[ -z ${SHORTQ_GUEST:-} ]]; then
	echo "These tests load modules, so they run only in a guest: make -C selftests run_tests" >&2
	exit 1
fi
here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
# shellcheck source=selftests/ktap.sh
. "$here/ktap.sh"

# shellcheck disable=SC2034 # for the suites
programs=$here/../build
B=10.0.2.2

a() { ip netns exec a "$@"; }
b() { ip netns exec b "$@"; }
s() { ip netns exec s "$@"; }

# A socket whose peer has gone keeps its module until it gives up, which is 100 s by default.
give_up_soon() {
	a sysctl -qw net.ipv4.tcp_orphan_retries=1
	b sysctl -qw net.ipv4.tcp_orphan_retries=1
}

clean_up() {
	local name
	[[ ! -e /run/netns/b ]] || give_up_soon
	for name in $(ip netns list | cut -d' ' -f1); do
		ip netns pids "$name" | xargs -r kill -9 2>/dev/null || true
	done
	ip -all netns delete
}

# network [bridged|routed] [4|6]
# shellcheck disable=SC2120
network() {
	local host number=0
	printf 'netns add %s\n' a b s | ip -batch -
	for host in a b; do
		((++number))
		ip -n s -batch - <<-END
			link add to_$host up type veth peer eth0 netns $host
			address add 10.0.$number.1/24 dev to_$host
			address add fd00:$number::1/64 dev to_$host nodad
		END
		ip -n $host -batch - <<-END
			link set lo up
			link set eth0 up gso_max_segs 1
			address add 10.0.$number.2/24 dev eth0
			address add fd00:$number::2/64 dev eth0 nodad
			route add default $([[ ${1:-} == routed ]] && echo via 10.0.$number.1) dev eth0
			route add fd00::/16 $([[ ${1:-} == routed ]] && echo via fd00:$number::1) dev eth0
		END
	done
	if [[ ${1:-} == routed ]]; then
		s sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
	else
		ip -n s -batch - <<-END
			link add br0 up type bridge mcast_snooping 0
			link set to_a master br0
			link set to_b master br0
		END
	fi
	[[ ${2:-} != 6 ]] || B=fd00:2::2
	eventually a ping -c1 -W0.2 $B
}

# bottleneck SWITCH_OPTION...: 20 Mb/s towards b and 20 ms, which an emulated CPU can carry.
bottleneck() {
	s shortq switch apply to_b --rate "${RATE:-20Mbit}" --delay 10ms "$@"
	s shortq switch apply to_a --rate 1Gbit --delay 10ms "$@"
}

# choose ALGORITHM: as the default of both hosts.
choose() {
	a sysctl -qw net.ipv4.tcp_congestion_control="$1"
	b sysctl -qw net.ipv4.tcp_congestion_control="$1"
}

# slow_down rtcp|bpf_rtcp: its constants are for gigabits.
slow_down() { a shortq set "$1".{rate_unit=500Kbit,delta=1,tolerance=0s}; }

listening() { [[ $(b ss -Hltn "sport = $1") ]]; }

# sink PORT FILE
sink() {
	b timeout 300 socat -u "TCP6-LISTEN:$1,reuseaddr,ipv6only=0" "CREATE:$2" &
	eventually listening "$1"
}

# transfer BYTES [SOCAT_OPTIONS]: random data arrives unchanged.
transfer() {
	head -c "$1" /dev/urandom >sent
	sink 5000 received
	local receiver=$!
	a timeout 300 socat -u OPEN:sent "TCP:$(bracketed):5000${2:-}"
	wait $receiver
	cmp sent received
}

bracketed() { [[ $B == *:* ]] && echo "[$B]" || echo $B; }

# flow PORT: an endless one, in the background.
flow() {
	sink "$1" /dev/null
	a socat -u /dev/zero "TCP:$(bracketed):$1" 2>/dev/null &
}

# Two, to ports 5001 and 5002, that both meet an empty queue.
flows_together() {
	sink 5001 /dev/null
	sink 5002 /dev/null
	for number in 5001 5002; do
		a sh -c "sleep 1 | cat - /dev/zero | socat -u - TCP:$B:$number" 2>/dev/null &
	done
	sleep 1
}

# iperf CLIENT_OPTION...: leaves iperf.json.
iperf() {
	b iperf3 -s -1 >/dev/null &
	eventually listening 5201
	a timeout 60 iperf3 -c $B --json "$@" >iperf.json
	refuses '^$' grep '"error"' iperf.json
}

# flows JQ_CONDITION: on the sender's live flows.
flows() {
	a shortq flows --json >flows.json
	json flows.json "$1"
}

# acked PORT
acked() { a ss -Hti "dport = $1" | grep -oP 'bytes_acked:\K\d+'; }

# share SECONDS: what the flow to port 5001 carries, over what the one to 5002 does.
share() {
	local first second
	first=$(acked 5001) second=$(acked 5002)
	sleep "$1"
	awk "BEGIN { print ($(acked 5001) - $first) / ($(acked 5002) - $second) }"
}

# The window of the flow to port 5001 is two segments, rounded up to the receiver's unit.
sender_is_clamped() {
	local state window unit
	state=$(a ss -Hti "dport = 5001")
	window=$(grep -oP 'snd_wnd:\K\d+' <<<"$state")
	unit=$(grep -oP 'wscale:\K\d+' <<<"$state" || true)
	((window >= 2856 && window < 3000 + (1 << ${unit:-0})))
}

# counter HOST GROUP NAME
counter() { "$1" shortq status --json | jq -e ".$2.counters.$3"; }

# port DEVICE JQ_CONDITION
port() {
	s shortq switch show "$1" --json >port.json
	json port.json ".$1.counters | $2"
}

# mangle HOST HOOK NFT_RULE: after any hook of ours.
mangle() {
	"$1" nft "add table inet t; add chain inet t c { type filter hook $2 priority 500; }; add rule inet t c $3"
}

as_nobody() { setpriv --reuid=65534 --regid=65534 --clear-groups "$@"; }
