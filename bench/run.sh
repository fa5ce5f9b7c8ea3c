#!/bin/bash
# Speed and cost, each beside its baseline in this one run.
#
#   run.sh [speed|scale|cost]...
# shellcheck disable=SC2317 # the parts are called by name
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
out=build/bench
mkdir -p $out

# timed COMMAND...: sets cpu and user, in seconds, and memory, in KB.
timed() {
	/usr/bin/time -o $out/time -f '%U %S %M' "$@"
	read -r user system memory <$out/time
	cpu=$(awk "BEGIN { print $user + $system }")
}

lab() { timed build/shortq run "bench/$1.toml" --out $out/result --force --jobs 1 "${@:2}" &>$out/log; }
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

# The lab's kernel runs in user time. The least of five runs leaves out most of the noise.
cost() {
	local cc
	declare -A least
	for _ in 1 2 3 4 5; do
		for cc in dctcp d2tcp dctcp_fair rtcp dwtcp; do
			lab two-flows --set scheme.s.cc=$cc
			least[$cc]=$(figure "[$user / .traffic.long.goodput_gbps, ${least[$cc]:-1e9}] | min")
		done
	done
	for cc in d2tcp dctcp_fair rtcp dwtcp; do
		echo "$cc: $(ratio "${least[$cc]}" "${least[dctcp]}") times DCTCP's CPU time for each byte"
	done
}

(($#)) || set -- speed scale cost
for part; do "$part"; done
