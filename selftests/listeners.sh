# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Rules and listeners, for modules and BPF alike. The cases take the command that runs shortq for the
# receiver, and the prefix of the algorithms' names.

# daemon PORT [SOCAT_OPTIONS]
daemon() {
	ip netns exec b socat -u "TCP6-LISTEN:$1,reuseaddr,ipv6only=0,fork${2:-}" /dev/null &
	eventually listening $! "$1"
}

# accepts SENDERS RECEIVERS: the algorithms at the two ends of a new connection to port 5001.
accepts() {
	local from=$((${last_port:-40000} + 1))
	last_port=$from
	ip netns exec a socat -u "TCP:${B/*:*/[$B]}:5001,sourceport=$from" /dev/null &
	eventually says "$from" b ss -Htn state established "dport = $from"
	says "[[:space:]]$1 " a ss -HOtin "sport = $from"
	says "[[:space:]]$2 " b ss -HOtin "dport = $from"
}

listeners_follow_rules() {
	network
	"$1" shortq rule flush
	"$1" shortq rule add --id 20 --port 5001 --cc "$2rtcp"
	daemon 5001
	accepts '[a-z_]+' "$2rtcp"
	"$1" shortq rule add --id 10 --prefix 10.0.1.0/24 --cc reno
	accepts '[a-z_]+' reno
	"$1" shortq rule flush
	accepts cubic cubic
}

# The listener is older than the rule. A peer that a lower rule gives another algorithm gets no ECN.
prefix_gets_ecn() {
	network bridged "$3"
	daemon 5001
	"$1" shortq rule flush
	"$1" shortq rule add --id 20 --prefix "${B/2/1}" --cc "$2d2tcp"
	a sysctl -qw net.ipv4.tcp_congestion_control="$2d2tcp"
	accepts "$2d2tcp" "$2d2tcp"
	"$1" shortq rule add --id 10 --prefix "${B/2/1}" --cc cubic
	accepts '(d2tcp-|bpf_)reno' cubic
	"$1" shortq rule flush
}
