#!/bin/bash
# What applications get on servers. The scheme "off" lacks the mechanism under test.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# compare HOSTS PROFILE TRAFFIC KEYS_OF_ON KEYS_OF_OFF [OPTION...]: at 10 Gb/s and 50 us.
compare() {
	cat >test.toml <<-END
		duration = "60ms"
		warmup = "30ms"
		drain = "50ms"
		network = { topology = "star", hosts = $1, rate = "10Gbit", rtt = "50us", buffer = "500p" }
		nic = { profile = "$2" }
		tcp = { rto_min = "5ms" }
		traffic = [$3]
		scheme = [{ name = "on", $4 }, { name = "off", $5 }]
	END
	run test.toml "${@:6}"
}

# long SENDERS [KEYS]
long() { echo "{ name = \"long\", kind = \"bulk\", from = \"$1\", to = \"h0\" ${2:+, $2} }"; }

dwtcp='cc = "dwtcp"'
paper='cc = "dwtcp", published = true'

dwtcp_learns_the_noise() {
	compare 3 slow "$(long h1-h2)" "$dwtcp" "$paper"
	result '.on | .traffic.long.goodput_gbps > 9 and .traffic.long.jain > 0.9 and .drops == 0'
	result '.off.traffic.long.goodput_gbps < 8.8'
}

replies_beside_long_flows() {
	local replies='{ name = "q", kind = "incast", from = "h3-h18", to = "h0", size = "32KB", interval = "3ms" }'
	compare 19 server "$(long h1-h2), $replies" "$dwtcp" 'cc = "dctcp", ecn = "32p"'
	result '.on.traffic.q.fct_ms.p99 < 1.1 * .off.traffic.q.fct_ms.p99'
	result '.on.traffic.long.goodput_gbps > 0.93 * .off.traffic.long.goodput_gbps'
}

# On a third of the seeds some flow takes the others' queue for foreign traffic; see docs/rtcp.md.
rtcp_crowd() {
	compare 21 server "$(long h1-h20)" 'cc = "rtcp"' 'cc = "rtcp", params = { knee = "0s" }' --seeds 5
	json out/summary.json '.runs[:5] | all(.scheme == "on" and .traffic.long.goodput_gbps > 9) and
		any(.traffic.long.jain > 0.9 and .drops == 0)'
	json out/summary.json '[.runs[:5], .runs[5:] | map(.queue_pkts.mean) | sort | .[2]] | .[0] < 0.8 * .[1]'
}

dwtcp_beside_cubic() {
	compare 5 server "$(long h1-h2), { name = 'other', kind = 'bulk', from = 'h3-h4', to = 'h0', cc = 'cubic' }" \
		"$dwtcp" 'cc = "dwtcp", params = { fallback = "off" }' --set duration=700ms --set warmup=400ms \
		--set network.buffer=250p
	result '.on.traffic.long.goodput_gbps > 1'
	result '.off.traffic.long.goodput_gbps < 0.3'
}

rtcp_learns_the_noise() {
	compare 3 slow "$(long h1-h2)" 'cc = "rtcp"' 'cc = "rtcp", published = true' \
		--set network.rate=40Gbit --set duration=40ms --set warmup=20ms
	result '.on.traffic.long.goodput_gbps > 35 and .off.traffic.long.goodput_gbps < 30'
}

# rtcp_keeps_its_weights PROFILE MEAN_ERROR LEAST_RATIO
rtcp_keeps_its_weights() {
	local light='{ name = "light", kind = "bulk", from = "h2", to = "h0" }'
	compare 3 "$1" "$(long h1 'weight = 2'), $light" 'cc = "rtcp"' 'cc = "dctcp", ecn = "65p"' \
		--scheme on --set duration=100ms --set warmup=50ms --sweep nic.moderation=throttle,timer --seeds 2
	json out/summary.json "[.runs[].traffic | .long.goodput_gbps / .light.goodput_gbps] |
		(add / length / 2 - 1 | fabs < $2) and min > $3"
}

hscc_acts_on_requests() {
	local replies='{ name = "q", kind = "incast", from = "h3-h18", to = "h0", flows = 4, size = "32KB", interval = "5ms" }'
	compare 19 server "$(long h1-h2), $replies" 'cc = "cubic", hscc = true' 'cc = "cubic", hscc = { fanout = 0 }'
	result '.on.drops < 0.2 * .off.drops and .on.traffic.q.fct_ms.p99 < .off.traffic.q.fct_ms.p99'
}

check "DWTCP fills a link although interrupts are batched" dwtcp_learns_the_noise
check "under DWTCP, replies beside long flows keep up with DCTCP's" replies_beside_long_flows
check "RTCP's knee keeps the queue of 20 flows short" rtcp_crowd
check "DWTCP falls back before CUBIC starves it" dwtcp_beside_cubic
check "RTCP fills a link although interrupts are batched" rtcp_learns_the_noise
check "RTCP shares 2:1 by weight on tuned hosts, in the mean of both moderations" rtcp_keeps_its_weights tuned 0.15 1.4
for profile in server slow; do
	check "on $profile hosts it comes within a quarter of that" rtcp_keeps_its_weights $profile 0.25 1.1
done
check "HSCC's shares end the drops that the paper's switch leaves" hscc_acts_on_requests
finish
