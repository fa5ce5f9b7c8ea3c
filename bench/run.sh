#!/bin/bash
# Speed and cost, each beside its baseline in this one run.
#
#   run.sh [speed|fabric|scale|cost|shim]...
# shellcheck disable=SC2317 # the parts are called by name
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
out=build/bench
mkdir -p $out
pin=()

# timed COMMAND...: sets cpu, in seconds, and memory, in KB.
timed() {
	local user system
	/usr/bin/time -o "$out/time" -f '%U %S %M' "$@"
	read -r user system memory <"$out/time"
	cpu=$(awk "BEGIN { print $user + $system }")
}

lab() { timed "${pin[@]}" build/shortq run "bench/$1.toml" --out "$out/result" --force --jobs 1 "${@:2}" &>"$out/log"; }
figure() { jq -r ".runs[0] | $1" "$out/result/summary.json"; }
ratio() { awk "BEGIN { printf \"%.2f\", $1 / $2 }"; }

# Its headers are not valid C++20.
ns3() {
	local source=bench/ns3_$1.cpp
	[[ $out/$1 -nt $source && $out/$1 -nt bench/ns3_setup.h ]] || g++ -std=c++17 -O2 "$source" -o "$out/$1" \
		-lns3-{applications,internet,point-to-point,traffic-control,network,core}
	timed "$out/$1"
}

speed() {
	lab two-flows
	local ours=$cpu
	figure '"lab: \(.traffic.long.goodput_gbps) Gb/s, mean queue \(.queue_pkts.mean)"'
	ns3 two_flows
	echo "two flows: lab $ours s, ns-3 $cpu s, $(ratio "$cpu" "$ours") times as fast"
}

fabric() {
	lab web-search
	local ours=$cpu
	echo "$(figure '"lab: \(.traffic.t.goodput_gbps) Gb/s"'), $((memory / 1024)) MB"
	find $out/result -name '*flows.csv' -exec awk -F, 'NR > 1 { print substr($3, 2), substr($4, 2), $5, $6 }' {} + >$out/flows
	ns3 web_search <$out/flows
	echo "144 hosts: lab $ours s, ns-3 $cpu s, $(ratio "$cpu" "$ours") times as fast"
}

scale() {
	lab thousand-hosts
	echo "1,000 hosts: $cpu s, $((memory / 1024)) MB"
	lab many-flows
	local few=$cpu small=$memory
	lab many-flows --set duration=100ms
	echo "ten times the flows: $(ratio "$cpu" "$few") times the time, $(ratio "$memory" "$small") the memory"
}

# against LABEL FUNCTION SCENARIO OPTION...: the function's cost, over that without the options.
# The two runs take turns on one core, so the machine's noise falls on both alike.
against() {
	local costs=() pin=(taskset -c 0)
	mkdir -p $out/{base,changed}
	for _ in $(seq "${rounds:-3}"); do
		out=$out/base "$2" "$3" >$out/base.cost &
		out=$out/changed "${@:2}" >$out/changed.cost
		wait $!
		costs+=("$(awk "BEGIN { printf \"%.3f\", $(<$out/changed.cost) / $(<$out/base.cost) }")")
	done
	mapfile -t costs < <(printf '%s\n' "${costs[@]}" | sort -n)
	echo "$1: ${costs[${#costs[@]} / 2]} times DCTCP's cost, from ${costs[0]} to ${costs[-1]}"
}

# per_byte SCENARIO OPTION...: CPU time, less that of a run which only boots and loads its modules.
per_byte() {
	lab "$@" --set duration=1ms --set warmup=0s --set drain=0s
	local set_up=$cpu
	lab "$@"
	figure "($cpu - $set_up) / (.traffic[] | .goodput_gbps)"
}

cost() {
	local cc rounds=9
	against "DCTCP itself" per_byte two-flows
	for cc in d2tcp dctcp_fair rtcp dwtcp; do
		against $cc per_byte two-flows --set scheme.s.cc=$cc
	done
	against "dctcp_fair, unpaced" per_byte two-flows --set scheme.s.cc=dctcp_fair --set 'scheme.s.params={pacing = 0}'
	against "dctcp_fair, with TSO" per_byte offloads --set scheme.s.cc=dctcp_fair
	against "Scout's hooks" per_byte two-flows --set 'scheme.s.params={"scout.reflect" = "on"}'
}

# of_messages CONNECTIONS [PART]: CPU time, less that of a run which only opens the connections.
of_messages() {
	local guest=("${pin[@]}" build/shortq exec --memory 4GiB -- bench/connections.sh "$1" "${2:-none}")
	timed "${guest[@]}" open >"$out/log"
	local set_up=$cpu
	timed "${guest[@]}" spread >"$out/log"
	awk "BEGIN { print $cpu - $set_up }"
}

shim() {
	local flows part
	for flows in 100 100000; do
		for part in shim guests; do
			against "$part, $flows flows" of_messages $flows $part
		done
	done
}

(($#)) || set -- speed fabric scale cost shim
for part; do "$part"; done
