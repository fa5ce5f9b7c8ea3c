# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # network.sh sets "programs"
# Each way of choosing an algorithm, for modules and BPF alike. It is judged by the bytes carried: in one
# second at an RTT of 120 ms, a window that stays at ten packets carries 130 KB, and slow start all 200.

# carried ALGORITHM EXPECTED_NAME PORT:WHEN...: on an outgoing and an accepted connection each.
carried() {
	local way label name bytes ways=()
	for way in "${@:3}"; do ways+=("$((base + ${way%:*})):"{outgoing,accepted}":${way#*:}"); done
	"$programs/carry" /run/netns/{a,b} 10.0.1.2 "$B" "$1" "${ways[@]}" >carried
	holds "$(wc -l <carried) == ${#ways[@]}"
	while read -r label name bytes; do
		[[ $name =~ ^($2)$ && $bytes == 200000 ]] || { echo "$label: $name carried $bytes bytes"; return 1; }
	done <carried
}

# every_way_carries ALGORITHM [NAME_WITHOUT_ECN]
every_way_carries() {
	local ecn name base=5000
	network
	s shortq switch apply to_a to_b --delay 60ms --buffer 3000p
	a sysctl -qw net.ipv4.tcp_ecn=1 net.ipv4.tcp_no_metrics_save=1
	# TCP refuses ECN to a SYN that is itself ECN-capable, unless the listener runs such an algorithm.
	mangle b prerouting 'tcp flags & (syn | ack) == syn ip ecn set not-ect'
	for ecn in 1 0; do
		((base += 100))
		name=$1
		((ecn)) || name=${2:-$1}
		b sysctl -qw net.ipv4.tcp_ecn=$ecn
		a shortq rule flush
		a shortq rule add --prefix "$B" --port $((base + 1)) --cc "$1"
		carried "$1" "$name" 1:never 2:before 3:during 4:after
		a ip route add "$B" dev eth0 congctl "$1"
		carried "$1" "$name" 5:never
		a ip route del "$B"
		a sysctl -qw net.ipv4.tcp_congestion_control="$1"
		carried "$1" "$name" 6:never
		a sysctl -qw net.ipv4.tcp_congestion_control=reno
	done
	a shortq rule flush
}
