#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Grants: b asks a for many replies at once. Both run CUBIC, and the switch does not mark.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

A=10.0.1.2

# path [IP]: 1 Gb/s and 100 us, with room for 150 packets. 64 replies of 20 KB take 11 ms.
path() {
	network routed "${1:-4}"
	[[ ${1:-} != 6 ]] || A=fd00:1::2
	s shortq switch apply to_b --rate 1Gbit --delay 50us --buffer 150p
	s shortq switch apply to_a --rate 10Gbit --delay 50us
	b shortq set grants.enabled=on
}

# crowd CONNECTIONS BYTES QUERIES [SILENT]: leaves each query's milliseconds in took.
crowd() { "$programs/crowd" /run/netns/a "${CLIENTS:-/run/netns/b}" $A "$@" >took; }

# A VM's one virtual CPU needs 20 ms for those replies even with no grants, so its times count a third.
slowest() {
	local slack=1
	[[ $SHORTQ_KERNEL != [0-9]* ]] || slack=3
	jq -s "max / $slack" took
}

granted() { counter b grants "$1"; }
kernel_counter() { "$1" nstat -asz "$2" | awk 'NR == 2 { print $2 }'; }

# With checksums made in software, a wrong one shows.
a_crowd_loses_nothing() {
	path "$1"
	# A VM's CPU is too slow to fill that port. Grants start at 1 Gb/s, so a slower one needs more room.
	[[ $SHORTQ_KERNEL != [0-9]* ]] || s shortq switch apply to_b --rate 333Mbit --delay 50us --buffer 250p
	b ethtool -K eth0 tx off >/dev/null
	s ethtool -K to_a tx off rx off >/dev/null
	a ethtool -K eth0 rx off >/dev/null
	crowd 64 20000 3
	local lost
	lost=$(s shortq switch show --json | jq .to_b.counters.drops)
	holds "$(granted crowds) > 0 && $(kernel_counter a TcpInCsumErrors) == 0"
	# A VM sends requests nearly 100 us apart, so by chance some of them are no crowd.
	[[ $SHORTQ_KERNEL == [0-9]* ]] || holds "$lost == 0 && $(slowest) < 14 && $(granted crowds) == 3"
	b shortq set grants.enabled=off
	crowd 64 20000 3
	port to_b ".drops - $lost | . > 100 and . > 2 * $lost"
}

lanes_has_them() {
	path
	b shortq set grants.enabled=auto
	crowd 16 20000 1
	holds "$(granted lowered) == 0"
	choose lanes
	crowd 16 20000 1
	holds "$(granted lowered) > 0"
}

no_crowd_no_change() {
	path
	crowd 8 100000 3
	transfer 1000000
	b shortq status --json >status.json
	json status.json '.grants.counters | add == 0'
}

# The socket's own window is under a grant.
never_enlarges() {
	path
	b sysctl -qw net.ipv4.tcp_rmem="4096 4096 4096" net.ipv4.tcp_window_scaling=0
	mangle b postrouting 'tcp window > 4096 counter'
	crowd 64 20000 2
	holds "$(granted given) > 200"
	says 'packets 0 ' b nft list ruleset
}

# A quarter of the connections lose their first two updates. A handshake's window is about 500.
lost_updates() {
	path
	mangle s forward "ip daddr $A ip length 52 tcp sport & 6 == 0 tcp window { 1-200, 600-65535 } \
		meter lost { tcp sport limit rate 1/hour burst 2 packets } drop"
	crowd 64 20000 1
	holds "$(slowest) < 20 && $(granted silent) > 0"
}

# The first eight requests leave before the crowd is known.
silent_peers() {
	path
	crowd 96 20000 6 32
	holds "$(slowest) < 16 && $(granted silent) >= 24"
	[[ $SHORTQ_KERNEL == [0-9]* ]] || port to_b '.drops == 0'
	holds "$(granted reopened) >= 24"
}

# It keeps 40 KB in flight, whatever it is told.
a_peer_ignores_its_window() {
	path
	b sysctl -qw net.ipv4.tcp_rmem="4096 131072 40000000"
	mangle a prerouting 'tcp sport 5001 tcp flags == ack tcp window set 40'
	flow 5001
	sleep 0.05
	crowd 64 20000 3
	holds "$(slowest) < 30 && $(granted streams) > 0"
}

# Any change to a signed segment would make its receiver drop it.
signed_segments() {
	path
	head -c 3000000 /dev/urandom >sent
	ip netns exec b "$programs/signed" "$1" receive $A 5002 >received &
	local receiver=$!
	eventually says 5002 b ss -Hltn
	(sleep 0.005; a "$programs/signed" "$1" send $B 5002 <sent) &
	crowd 64 20000 6
	wait $receiver
	cmp sent received
	holds "$(granted requests) > 200 && $(granted streams) == 0"
	[[ $SHORTQ_KERNEL == [0-9]* ]] || holds "$(granted requests) > 300"
	holds "$(kernel_counter a TcpExtTCPMD5Failure) == 0"
	[[ $1 != ao ]] || holds "$(kernel_counter a TcpExtTCPAOBad) == 0"
}

# long_crowd: it takes 200 ms, in the background, and has begun.
long_crowd() {
	path
	crowd 48 500000 1 &
	asker=$!
	b timeout 10 sh -c "until grep -q waiting /proc/net/shortq_grants; do sleep 0.002; done"
}

# stops COMMAND...: a sender whose window stayed closed would probe it after an RTO.
stops() {
	long_crowd
	"$@"
	wait $asker
	holds "$(slowest) < 1000 && $(kernel_counter a TcpExtTCPWinProbe) == 0"
}

unload() { rmmod shortq_grants; }

a_device_goes() {
	long_crowd
	b ip link delete eth0
	holds "$(b cat /proc/net/shortq_grants | wc -l) == 0"
	kill $asker
}

flows_shows_it() {
	long_crowd
	b shortq flows --json >flows.json
	json flows.json 'map(.state | select(has("grants"))) | length > 8 and any(.grants == "waiting" and .granted_bytes == 0)'
	says 'grants=waiting' b shortq flows
	wait $asker
}

memory_is_bounded() {
	path
	shortq set grants.max_flows=10
	b shortq set grants.max_flows=1000
	crowd 32 5000 1 || true
	shortq set grants.max_flows=default
	holds "$(granted requests) == 10 && $(granted no_room) >= 14 && $(slowest) < 5"
}

# Each has eight connections, which alone would be no crowd.
containers_share_the_link() {
	local number
	path
	b sysctl -qw net.ipv4.ip_forward=1
	s ip route add 10.1.0.0/16 via $B
	for number in 1 2 3 4; do
		ip netns add c$number
		b ip link add c$number up type veth peer eth0 netns c$number
		b ip address add 10.1.$number.1/24 dev c$number
		ip -n c$number -batch - <<-END
			link set eth0 up
			address add 10.1.$number.2/24 dev eth0
			route add default via 10.1.$number.1
		END
		ip netns exec c$number shortq set grants.enabled=on
	done
	CLIENTS=$(echo /run/netns/c? | tr ' ' ,) crowd 32 40000 3
	port to_b '.drops == 0'
	holds "$(slowest) < 14"
}

# In a VM, a crowd can be over before a second program has started, and containers ask too slowly.
if [[ $SHORTQ_KERNEL != [0-9]* ]]; then
	check "it stalls nobody when it is unloaded in a crowd" stops unload
	check "nor when it is switched off" stops b shortq set grants.enabled=off
	check "a device may go in a crowd" a_device_goes
	check "flows shows who waits" flows_shows_it
	check "containers share their host's link" containers_share_the_link
fi
for ip in 4 6; do
	check "a crowd loses nothing with grants, and much without, IPv$ip" a_crowd_loses_nothing $ip
done
check "with no crowd it touches no packet" no_crowd_no_change
check "it never enlarges a window" never_enlarges
check "lost window updates are made up for" lost_updates
check "silent peers cost the others little, and get their windows back" silent_peers
check "so does a peer that ignores its window" a_peer_ignores_its_window
check "it leaves segments with TCP-MD5 alone" signed_segments md5
[[ $SHORTQ_KERNEL == [0-9]* ]] || check "and those with TCP-AO" signed_segments ao
check "connections beyond max_flows are left alone" memory_is_bounded
check "lanes has grants by default, and CUBIC has not" lanes_has_them
finish
