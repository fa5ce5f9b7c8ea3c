#!/bin/bash
# Speed and cost, each beside its baseline in this one run.
#
#   run.sh [speed|scale|cost]...
# shellcheck disable=SC2317 # the parts are called by name
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
out=build/bench
mkdir -p $out
pin=()

# timed COMMAND...: sets cpu, in seconds, and memory, in KB.
timed() {
	local user system
	/usr/bin/time -o $out/time -f '%U %S %M' "$@"
	read -r user system memory <$out/time
	cpu=$(awk "BEGIN { print $user + $system }")
}

lab() { timed "${pin[@]}" build/shortq run "bench/$1.toml" --out $out/result --force --jobs 1 "${@:2}" &>$out/log; }
figure() { jq -r ".runs[0] | $1" $out/result/summary.json; }
ratio() { awk "BEGIN { printf \"%.2f\", $1 / $2 }"; }

speed() {
	[[ $out/ns3 -nt bench/ns3_dctcp.cpp ]] || g++ -std=c++20 -O2 bench/ns3_dctcp.cpp -o $out/ns3 \
		-lns3-{applications,internet,point-to-point,traffic-control,network,core}
	timed $out/ns3
	local theirs=$cpu
	lab two-flows
	figure '"lab: \(.traffic.long.goodput_gbps) Gb/s, mean queue \(.queue_pkts.mean)"'
	echo "two flows: ns-3 $theirs s, lab $cpu s, $(ratio "$theirs" "$cpu") times as fast"
}

scale() {
	lab thousand-hosts
	echo "1,000 hosts: $cpu s, $((memory / 1024)) MB"
	lab many-flows
	local few=$cpu small=$memory
	lab many-flows --set duration=100ms
	echo "ten times the flows: $(ratio "$cpu" "$few") times the time, $(ratio "$memory" "$small") the memory"
}

# against LABEL SCENARIO OPTION...: CPU time for each delivered byte, over that without the options.
# The two runs take turns on one core, so the machine's noise falls on both alike.
against() {
	local costs=()
	for _ in 1 2 3; do
		cost_of "$2" base >$out/base.cost &
		cost_of "$2" changed "${@:3}" >$out/changed.cost
		wait $!
		costs+=("$(awk "BEGIN { printf \"%.3f\", $(<$out/changed.cost) / $(<$out/base.cost) }")")
	done
	echo "$1: $(printf '%s\n' "${costs[@]}" | sort -n | xargs printf '%s to %.0s%s') times DCTCP's cost"
}

# cost_of SCENARIO NAME OPTION...
cost_of() {
	local out=$out/$2
	mkdir -p "$out"
	local pin=(taskset -c 0)
	lab "$1" "${@:3}"
	figure "$cpu / (.traffic[] | .goodput_gbps)"
}

cost() {
	local cc
	against "DCTCP itself" two-flows
	for cc in d2tcp dctcp_fair rtcp dwtcp; do
		against $cc two-flows --set scheme.s.cc=$cc
	done
	against "Scout's hooks" two-flows --set 'scheme.s.params={"scout.reflect" = "on"}'
	against "the shim" two-flows --set 'scheme.s.params={"hscc_shim.guests" = "off"}'
}

(($#)) || set -- speed scale cost
for part; do "$part"; done
