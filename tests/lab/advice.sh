#!/bin/bash
# What "shortq plan" and "shortq switch config" advise, held to the lab.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# threshold_holds PROFILE GBIT RTT_US: two DCTCP flows carry 95% of the link. After slow start they
# gain a packet in each RTT, so the time that they need grows with the rate and the square of the RTT.
threshold_holds() {
	local path=(--rate "$2Gbit" --rtt "$3us" --nic "$1") us=$((360 * ($3 + 60) + 100000 / $2 + $2 * $3 * $3 / 20))
	shortq plan "${path[@]}" --json | jq .dctcp >plan.json
	star 3 ${us}us 'kind = "bulk", from = "h1-h2", to = "h0"' "cc = 'dctcp', ecn = '$(jq .k_pkts plan.json)p'"
	run test.toml --set "network.rate=$2Gbit" --set "network.rtt=$3us" --set "nic.profile=$1" \
		--set "network.buffer=$(jq .buffer_pkts plan.json)p" --set warmup=$((us / 2))us
	result ".s.traffic.t.goodput_gbps > 0.95 * 0.9415 * $2"
}

# A weight for Scouts is the other setting that a chip could take.
strict_data_is_nearest() {
	run chip
	result 'map_values(.queue_pkts.mean) | .["data-strict"] < 1.2 * .["scouts-last"] and .["scouts-weighted"] > 3 * .["scouts-last"]'
}

check "strict data queues keep DWTCP's queue as short as serving Scouts last does" strict_data_is_nearest
for profile in tuned server slow; do
	for rate in 1 10 25 100; do
		for rtt in 10 40 200; do
			check "the threshold suits $profile hosts at $rate Gb/s and $rtt us" threshold_holds $profile $rate $rtt
		done
	done
done
finish
