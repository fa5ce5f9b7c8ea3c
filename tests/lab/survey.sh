#!/bin/bash
# shortq survey, on small cases.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

survey() { shortq survey --seed 13 --cases 1 --scheme dctcp --scheme reno --jobs 1 "$@"; }

# Each later step reuses the first one's runs, so they are one case.
judges() {
	survey --out out --list-jobs | sh
	[[ ! -e out/survey.json ]]
	stat -c '%n %y' out/runs/* >before
	survey --out out
	stat -c '%n %y' out/runs/* | diff before -
	json out/survey.json '.schemes.dctcp.ratios | .goodput.p50 == 1 and .queue.p50 == 1'
	json out/survey.json '.holds.reno == (if .cases[0].schemes.reno.holds then 1 else 0 end)'
	json out/survey.json '.schemes.reno.ratios.queue.p50 > 2'

	# The case's file repeats the reference, and half its threshold carries less than 98%.
	local k
	k=$(jq .cases[0].reference.k_pkts out/survey.json)
	shortq run out/cases/000.toml --scheme reference --seed 13 --seeds 1 --sweep "scheme.reference.ecn=$((k / 2))p,${k}p" --out again
	json again/summary.json ".runs | map(.traffic.long.goodput_gbps) |
		.[1] == $(jq .cases[0].reference.goodput_gbps out/survey.json) and .[0] < .[1]"
}

# The first query overflows the buffer. Without SACK, some replies then wait out an RTO.
finds_harm() {
	printf '%s\n' 'nosack = { cc = "dctcp", marks = true, sysctl = { "net.ipv4.tcp_sack" = "0" } }' \
		'same = { cc = "dctcp", marks = true }' >schemes.toml
	shortq survey --seed 16 --cases 3 --kind incast --schemes schemes.toml --seeds 12 --jobs 1 --out out
	json out/survey.json '.harms.nosack | any(.figure == "timeouts" and .file == "cases/002.toml")'
	json out/survey.json '.holds.nosack == 0 and .in_doubt.nosack == 0'
	json out/survey.json '.holds.same == 1 and .harms.same == []'
}

keeps_own_files() {
	local file
	for file in survey.json cases/000.toml; do
		mkdir -p out/cases
		echo mine >"out/$file"
		refuses "$file.*--force" survey --out out
		[[ $(<"out/$file") == mine && ! -e out/runs ]]
		rm "out/$file"
	done
}

refuses_bad_schemes() {
	refuses "no algorithm 'dwtpc'" shortq survey --scheme dwtpc --out out
	refuses 'taken already' shortq survey --scheme reference --out out
	[[ ! -e out ]]
}

check "a survey spreads over jobs, reuses its runs, and writes cases that repeat" judges
check "it finds the harm of an incast that times out" finds_harm
check "it leaves a user's own files alone" keeps_own_files
check "it refuses an unknown scheme before any run" refuses_bad_schemes
finish
