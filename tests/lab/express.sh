#!/bin/bash
# What lanes gives applications. The scheme "off" lacks the mechanism under test.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# compare TRAFFIC KEYS_OF_OFF [OPTION...]: on servers, at 10 Gb/s and 50 us.
compare() {
	cat >test.toml <<-END
		duration = "60ms"
		warmup = "20ms"
		drain = "50ms"
		network = { topology = "star", hosts = 12, rate = "10Gbit", rtt = "50us", buffer = "400p" }
		nic = { profile = "server" }
		tcp = { rto_min = "5ms" }
		traffic = [$1]
		scheme = [{ name = "on", cc = "lanes", ecn = "65p" }, { name = "off", ecn = "65p", $2 }]
	END
	run test.toml "${@:3}"
}

without() { echo "cc = 'lanes', params = { without = '$1' }"; }
long='{ name = "long", kind = "bulk", from = "h1-h2", to = "h0" }'
replies='{ name = "q", kind = "incast", from = "h3-h11", to = "h0", size = "8KB", interval = "1ms" }'

replies_overtake() {
	compare "$long, $replies" 'cc = "dctcp"' --set network.ip="$1"
	result '.on.traffic.q.query_ms.max < 0.55 * .off.traffic.q.query_ms.max'
	result '.on.traffic.long.goodput_gbps > 0.98 * .off.traffic.long.goodput_gbps'
}

others_can_take_the_lane() {
	compare "$long, $replies" "cc = '$1', params = { express = 'on' }" --scheme off
	result '.off.queues.express.share > 0.05 and .off.traffic.q.query_ms.p50 < 0.25'
}

the_sender_has_the_lane() {
	compare '{ name = "long", kind = "bulk", from = "h0", to = "h1-h8", pairing = "all", flows = 3 },
		{ name = "q", kind = "incast", from = "h0", to = "h9", size = "95KB", interval = "2ms", start = "15ms" }' \
		"$1, host_lanes = false" "${@:2}"
	result '.on.traffic.q.fct_ms.mean < 0.75 * .off.traffic.q.fct_ms.mean'
}

one_queue_is_no_worse() {
	compare "$long, $replies" 'cc = "dctcp"' --set 'scheme.on.queues=[{ name = "all", default = true }]'
	result '.on.traffic.q.query_ms.mean < 1.05 * .off.traffic.q.query_ms.mean'
	result '.on.traffic.long.goodput_gbps > 0.98 * .off.traffic.long.goodput_gbps'
}

shares_with_dctcp() {
	compare "$long, { name = 'other', kind = 'bulk', from = 'h3-h4', to = 'h0', cc = 'dctcp' }" 'cc = "dctcp"' --scheme on
	result '.on.traffic.long.goodput_gbps / 4.7 | . > 0.5 and . < 1.5'
}

small_messages_leave_a_tenth() {
	compare "$long, { name = 'q', kind = 'rpc', from = 'h0', to = 'h3-h11', request = '100B', size = '60KB', concurrency = 16 }" \
		'cc = "lanes", queues = [{ name = "e", dscp = [18], strict = true }, { name = "d", default = true }]'
	result '.on.traffic.long.goodput_gbps > 0.94 and .on.traffic.q.goodput_gbps > 7'
	result '.off.traffic.long.goodput_gbps < 0.5'
}

# quicker MECHANISM RATIO TRAFFIC_KEYS: at 100 Gb/s and 200 us.
quicker() {
	compare "{ name = 'q', from = 'h1', to = 'h0', interval = '2ms', $3 }" "$(without "$1")" \
		--set network.rate=100Gbit --set network.rtt=200us "${@:4}"
	result ".on.traffic.q.fct_ms.mean < $2 * .off.traffic.q.fct_ms.mean"
}

takes_up_room() {
	compare "{ name = 'long', kind = 'bulk', from = 'h1', to = 'h0' },
		{ name = 'other', kind = 'bulk', from = 'h2-h11', to = 'h0', flows = 2, stop = '20ms' }" "$(without surge)" \
		--set network.rtt=400us --set duration=50ms --set warmup=30ms
	result '.on.traffic.long.goodput_gbps > 2 * .off.traffic.long.goodput_gbps'
}

check "replies beside long flows take half of DCTCP's time" replies_overtake 4
check "so they do over IPv6" replies_overtake 6
check "D2TCP's do too, with the lane switched on" others_can_take_the_lane d2tcp
check "a reply overtakes its own host's long flows" the_sender_has_the_lane 'cc = "lanes"'
check "so it does under PIAS" the_sender_has_the_lane 'cc = "dctcp", pias = ["400KB"]' --set scheme.on.cc=dctcp \
	--set 'scheme.on.pias=["400KB"]' --set traffic.q.size=300KB
check "on a switch with one queue it is no worse than DCTCP" one_queue_is_no_worse
check "it shares a queue with DCTCP" shares_with_dctcp
check "small messages leave a tenth of the link to the others" small_messages_leave_a_tenth
check "a large message resumes the last one's window" quicker resume 0.7 'kind = "incast", size = "1MB"'
check "a flow takes up the room that others leave" takes_up_room
finish
