#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs the commands of docs/migration.md under live traffic, with a reboot after each step.
# shellcheck source=selftests/machines.sh
. "$(dirname "$0")/machines.sh"

# commands STEP: the blocks under that heading of the guide, but for those for the other start.
commands() {
	awk -v step="## $1." -v start="### from $old" '
		/^## / { within = index($0, step) == 1; applies = 1 }
		/^### / { applies = tolower($0) == start || $0 == "### From either" }
		/^```/ { open = !open; next }
		open && within && applies' "$here/../docs/migration.md"
}

# follow STEP MACHINE...: a port gets a rate that a guest can carry.
follow() {
	local machine script
	script=$(commands "$1")
	[[ $script ]]
	for machine in "${@:2}"; do
		on "$machine" "old=$old new=$new k=10p prefix4=10.0.0.0/16 prefix6=fd00::/16
			${script/switch apply br0/switch apply br0 --rate 20Mbit}"
	done
}

# A shaper behind a second bridge, which no step changes, keeps the rate within what a guest carries.
slow_cable() {
	ip netns add cable
	ip -n b link set eth0 netns cable name to_s
	ip -n cable -batch - <<-END
		link add to_b up type veth peer eth0 netns b
		link add br0 up type bridge mcast_snooping 0
		link set to_s up master br0
		link set to_b master br0
	END
	ip -n b -batch - <<-END
		link set eth0 up
		address add 10.0.2.2/24 dev eth0
		address add 192.0.2.2/32 dev eth0
		address add fd00:2::2/64 dev eth0 nodad
		address add 2001:db8::2/128 dev eth0 nodad
		route add default dev eth0
		route add fd00::/16 dev eth0
	END
	ip -n a -batch - <<<$'neighbour flush all\nroute add 2001:db8::2 dev eth0'
	ip netns exec cable tc qdisc add dev to_b root tbf rate 25Mbit burst 4kb limit 60kb
	eventually a ping -c1 -i0.1 -w5 fd00:2::2
}

# What the operator's own boot scripts do. A DCTCP fabric marks already.
boot() {
	local machine
	ports=()
	network
	slow_cable
	choose "$old"
	[[ $old == cubic ]] || s tc -batch - <<-END
		qdisc add dev to_b root handle 1: tbf rate 20Mbit burst 4kb limit 300kb
		qdisc add dev to_b parent 1:1 handle 2: red limit 300kb min 6kb max 7kb avpkt 1500 burst 5 probability 1 bandwidth 20Mbit ecn
	END
	for machine in s a b; do start_services $machine; done
}

state() {
	local machine
	for machine in a b s; do
		on $machine 'sysctl net.ipv4.tcp_{congestion_control,ecn}; nft list ruleset; shortq rule list; shortq host show
			shortq switch show --json | jq -c "map_values(.settings)"; tc qdisc show | cut -d" " -f2,5'
	done
}

survives_a_reboot() {
	state >before_boot
	power_off a b s
	boot
	state | diff before_boot -
}

# add_flow ADDRESS ALGORITHM: a new connection must get it, and then joins those that must not stall.
add_flow() {
	local port=$((5001 + ${#ports[@]}))
	ports+=("$port")
	B=$1 flow $port
	eventually says " $2 " a ss -Hti state established "dport = $port"
}

# add_flows ALGORITHM: in both families.
add_flows() {
	add_flow 10.0.2.2 "$1"
	add_flow fd00:2::2 "$1"
}

# Each flow carries ten packets in each of two seconds.
none_stalls() {
	local port before=()
	for port in "${ports[@]}"; do before[port]=$(eventually acked "$port" && acked "$port"); done
	for _ in 1 2; do
		sleep 1
		for port in "${ports[@]}"; do
			holds "$(acked "$port") - ${before[port]} > 14480"
			before[port]=$(acked "$port")
		done
	done
}

# The two newest flows go on getting marks.
are_marked() {
	local port before
	for port in "${ports[@]: -2}"; do
		before=$(marks_of "$port")
		eventually has_more_marks "$port" "$before"
	done
}

marks_of() { a ss -Hti "dport = $1" | grep -oP 'delivered_ce:\K\d+' || echo 0; }

has_more_marks() { (($(marks_of "$1") > $2 + 5)); }

migrates() {
	local old=$1 new=$2 ports
	boot
	state >at_first
	add_flows "$old"
	follow 1 s
	none_stalls
	[[ $old == cubic ]] || are_marked
	survives_a_reboot

	add_flows "$old"
	follow 2 a b
	add_flows "$new"
	none_stalls
	are_marked
	survives_a_reboot

	add_flows "$new"
	are_marked
	follow 3 a b
	add_flow 192.0.2.2 "$old"
	add_flow 2001:db8::2 "$old"
	add_flows "$new"
	none_stalls
	survives_a_reboot

	add_flows "$new"
	follow 4 a b s
	add_flows "$old"
	none_stalls
	[[ $old == cubic ]] || are_marked
	state | diff at_first -
	survives_a_reboot
}

# Or it could not be a namespace's default.
sysctl -qw net.ipv4.tcp_allowed_congestion_control='reno cubic dctcp'

check "from DCTCP to lanes and back" migrates dctcp lanes
check "from CUBIC to lanes and back" migrates cubic lanes
check "from DCTCP to DWTCP and back" migrates dctcp dwtcp
check "from CUBIC to DWTCP and back" migrates cubic dwtcp
finish
