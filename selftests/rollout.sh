#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The steps of docs/migration.md under live traffic, the rollback, and a view of all namespaces.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

ports=()

# add_flow ALGORITHM: a new connection must get it, and then joins those that must not stall.
add_flow() {
	local port=$((5001 + ${#ports[@]}))
	ports+=("$port")
	flow $port
	eventually flows "map(select(.peer | endswith(\":$port\")).cc) == [\"$1\"]"
	none_stalls
}

# Each flow carries ten packets in each half of a second.
none_stalls() {
	local port before=()
	for port in "${ports[@]}"; do before[port]=$(eventually acked "$port" && acked "$port"); done
	for _ in 1 2 3; do
		sleep 0.5
		for port in "${ports[@]}"; do
			holds "$(acked "$port") - ${before[port]} > 14480"
			before[port]=$(acked "$port")
		done
	done
}

# A shaper behind a second bridge, which no step changes, keeps the rate within what a guest carries.
slow_cable() {
	ip netns add cable
	ip -n b link set eth0 netns cable name to_s
	ip -n cable -batch - <<-END
		link add to_b up type veth peer eth0 netns b
		link add br0 up type bridge
		link set to_s up master br0
		link set to_b master br0
	END
	ip -n b link set eth0 up
	ip -n b address add $B/24 dev eth0
	ip -n b route add default dev eth0
	ip -n a neighbour flush all
	ip netns exec cable tc qdisc add dev to_b root tbf rate 25Mbit burst 4kb limit 60kb
	eventually a ping -c1 -i0.1 -w5 $B
}

migrates() {
	local host
	network
	slow_cable
	choose cubic
	add_flow cubic
	s shortq switch apply br0 --rate 20Mbit --buffer 150p --queue name=legacy,default,buffer=60p \
		--queue name=modern,dscp=10,ecn=10p,buffer=60p --queue name=express,dscp=18,weight=8,ecn=10p
	none_stalls
	for host in a b; do
		$host nft 'add table inet t; add chain inet t c { type filter hook postrouting priority 0; };
			add rule inet t c ip dscp 0 ip ecn != not-ect ip dscp set 10'
		$host shortq rule add --prefix 10.0.0.0/16 --cc "$1"
		$host shortq host apply eth0
	done
	add_flow "$1"
	for host in a b; do
		$host shortq rule flush
		$host shortq rule add --prefix 10.0.0.0/16 --cc "$1"
		$host shortq rule add --prefix 0.0.0.0/0 --cc cubic
	done
	choose "$1"
	add_flow "$1"
	keeps_outside_traffic_on_cubic
	shortq rollback
	add_flow cubic
}

keeps_outside_traffic_on_cubic() {
	ip -n b address add 192.0.2.2/32 dev eth0
	B=192.0.2.2 add_flow cubic
}

state() {
	local host
	for host in a b s; do
		$host sysctl net.ipv4.tcp_{congestion_control,ecn}
		$host tc qdisc show | sed -E 's/ refcnt [0-9]+//'
		$host iptables -t nat -S
	done
}

set_everything() {
	printf '%s\n' 'format = 1' 'algorithm = "lanes"' 'params = { "lanes.g" = "0.25" }' \
		'sysctl = { "net.ipv4.tcp_ecn" = "1" }' 'rule = [{ port = "80", cc = "d2tcp" }]' >saved.toml
	a shortq config restore saved.toml
	a shortq host apply eth0
	b sysctl -qw net.ipv4.tcp_congestion_control=dwtcp
	b shortq scout reflect 10.0.1.2
	s shortq switch apply br0 --ecn 7p
}

rolls_back() {
	network
	choose cubic
	a sysctl -qw net.ipv4.tcp_congestion_control=reno
	s tc qdisc add dev to_b root handle 7: pfifo limit 77
	state >before
	set_everything
	state >during
	says '^a: set net.ipv4.tcp_ecn = 2' shortq rollback --dry-run --file saved.toml
	state | diff during -
	shortq rollback --file saved.toml
	state | diff before -
	[[ ! -e saved.toml && -s saved.toml.rolled-back ]]
	says 'nothing is set' shortq rollback --file saved.toml
}

# The reader of its output goes away, which ends it after its first steps.
resumes_a_rollback() {
	network
	choose cubic
	state >before
	set_everything
	mkfifo pipe
	shortq rollback --file saved.toml >pipe &
	head -n 1 <pipe
	kill -TERM $! || true
	wait $! || true
	shortq rollback --file saved.toml
	state | diff before -
}

keeps_a_later_choice() {
	network
	set_everything
	a sysctl -qw net.ipv4.tcp_ecn=0
	shortq rollback --file saved.toml
	says '= 0' a sysctl net.ipv4.tcp_ecn
}

# D2TCP starves where CUBIC keeps a marking queue full.
shows_containers() {
	network
	bottleneck --ecn 5p
	choose d2tcp
	flow 5001
	eventually says d2tcp a ss -ti
	choose cubic
	flow 5002
	unshare --net sleep 60 &
	eventually says '^shortq_flows_starving\{algorithm="d2tcp",netns="a"\} 1' shortq status --all-namespaces --prometheus
	says '^shortq_flows_starving\{algorithm="cubic",netns="a"\} 0' shortq status --all-namespaces --prometheus
	shortq flows --all-namespaces --json >flows.json
	json flows.json 'map(.netns) | sort == ["a", "a", "b", "b"]'
	a shortq set rtcp.alpha=9
	shortq status rtcp --all-namespaces --json >status.json
	json status.json "map_values(.rtcp.params.alpha) | .a == 9 and .host != 9 and has(\"$(stat -Lc %i /proc/$!/ns/net)\")"
	kill $!
	publish shortq
	refuses 'needs root' as_nobody /run/public/shortq flows --all-namespaces
}

warns_of_an_open_reflector() {
	network
	modprobe tcp_dwtcp
	refuses '^0$' grep -c 'public address' <(a shortq doctor)
	ip -n a address add 198.51.100.7/32 dev eth0
	says '198.51.100.7 is a public address' cat <(a shortq doctor)
	a shortq set scout.reflect_from=10.0.0.0/8
	refuses '^0$' grep -c 'public address' <(a shortq doctor)
}

# These come first, since the others leave closing sockets that hold the modules.
check "a rollback undoes all, after a dry run that changes nothing" rolls_back
check "one that is interrupted resumes" resumes_a_rollback
check "it keeps a sysctl that someone has set since" keeps_a_later_choice
check "the host sees its containers' flows, and which of them starve" shows_containers
check "doctor warns of a reflector that anyone can reach" warns_of_an_open_reflector
for algorithm in lanes dwtcp; do
	check "no flow stalls on the way to $algorithm and back" migrates $algorithm
done
finish
