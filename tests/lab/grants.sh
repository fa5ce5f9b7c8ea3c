#!/bin/bash
# Grants on servers, with Linux's own RTO. selftests/grants.sh has the ways in which they fail open.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# servers TRAFFIC [LINE...]: at 10 Gb/s, with room for 200 packets.
servers() {
	cat >test.toml <<-END
		duration = "18ms"
		warmup = "0ms"
		drain = "2s"
		network = { topology = "star", hosts = 19, rate = "10Gbit", rtt = "50us", buffer = "200p" }
		nic = { profile = "server" }
		tcp = { buffers = "auto" }
		traffic = [$1]
		scheme = [
			{ name = "lanes", cc = "lanes", ecn = "40p" },
			{ name = "off", cc = "lanes", ecn = "40p", grants = false },
			{ name = "cubic", cc = "cubic", grants = true },
			{ name = "dctcp", cc = "dctcp", ecn = "40p" }]
	END
	printf '%s\n' "${@:2}" >>test.toml
}

# queries [KEYS]: each has 96 replies of 30 KB, which take 2.45 ms on the wire.
queries() {
	echo "{ name = 'q', kind = 'incast', from = 'h1-h16', to = 'h0', flows = 6, size = '30KB', interval = '6ms', start = '1ms' ${1:+, $1} }"
}

# lossless MOST_MS [OPTION...]: under lanes and CUBIC, with the first query counted.
lossless() {
	run test.toml --scheme lanes --scheme cubic "${@:2}"
	result "all(.drops == 0 and .timeouts == 0 and .traffic.q.unfinished == 0 and .traffic.q.query_ms.max < $1)"
}

an_incast() {
	servers "$(queries "$1")"
	lossless "$2"
	run test.toml --scheme off --set drain=0s
	result '.off.drops > 100'
}

at_any_rate() {
	servers "$(queries)"
	lossless 30 --set network.rate=1Gbit --set traffic.q.interval=40ms --set duration=80ms
	lossless 0.35 --set network.rate=400Gbit --set network.buffer=2000p --set scheme.lanes.ecn=500p
}

a_thousand_thinkers() {
	servers "$(queries 'think = "1ms"')"
	lossless 4.5 --set traffic.q.flows=63 --set traffic.q.size=2KB --set duration=12ms
}

a_far_peer() {
	servers "$(queries), { name = 'far', kind = 'incast', from = 'h17', to = 'h0', size = '30KB', interval = '6ms', start = '1ms' }" \
		'host = [{ name = "h17", rtt = "5ms" }]'
	lossless 2.9
	result '.lanes.traffic.far.fct_ms.max < 10.5'
}

beside_long_flows() {
	servers "$(queries), { name = 'long', kind = 'bulk', from = 'h17-h18', to = 'h0', stop = '30ms' }"
	run test.toml --scheme lanes --scheme cubic --set duration=30ms --set warmup=6ms
	result 'all(.drops == 0 and .traffic.q.query_ms.max < 3 and ([.traffic[].goodput_gbps] | add) > 8.8)'
}

small_beside_large() {
	servers "$(queries), { name = 'small', kind = 'incast', from = 'h17-h18', to = 'h0', size = '2KB', interval = '500us' }"
	run test.toml --scheme cubic --set traffic.q.size=300KB --set traffic.q.flows=1 --set warmup=6ms
	result '.cubic | .counters["grants.requests"] > 30 and .traffic.small.fct_ms.max < 0.25'
}

# The other half of the link goes to a second receiver.
a_shared_link() {
	servers "$(queries), $(queries | sed "s/'q'/'r'/; s/h0/h1/")"
	sed -i "s/h1-h16/h2-h17/g" test.toml
	run test.toml --scheme lanes --set network.topology=dumbbell --set network.left=2 --set network.buffer=300p --seeds 5
	json out/summary.json '.runs | all(.timeouts == 0 and .counters["grants.rate_cuts"] > 0)'
	json out/summary.json '[.runs[].traffic.q.query_ms.max] | sort | .[2] < 6'
}

ordinary_calls_are_untouched() {
	servers '{ name = "t", kind = "rpc", from = "h0", to = "h1-h8", request = "200B", size = { exponential = "100KB" }, load = 0.7 }'
	run test.toml --scheme lanes --scheme off --set 'scheme.lanes.params={"grants.first_window" = "off"}'
	diff out/runs/{lanes,off}_*/flows.csv
}

explain_names_them() {
	servers "$(queries)"
	run test.toml --scheme cubic
	shortq explain out --json >why.json
	json why.json '.tails[0] | .causes_us.grants > 0.7 * (.fct_us - .ideal_us)'
}

# 50 KB are 35 packets, which take three rounds from TCP's own first window.
a_permitted_first_window() {
	servers '{ name = "t", kind = "bulk", from = "h1", to = "h0", size = "50KB", start = "1ms" }'
	run test.toml --scheme lanes --scheme off --set network.rtt=500us
	result '.lanes.traffic.t.fct_ms.max < .off.traffic.t.fct_ms.max - 0.9'
	run test.toml --scheme lanes --set traffic.t.from=h1-h16
	result '.lanes.counters["lanes.first_windows"] | . >= 1 and . <= 2'
}

repeated_bursts_get_no_permits() {
	servers '{ name = "t", kind = "bulk", from = "h1-h16", to = "h0", size = "70KB", start = "1ms", interval = "4ms" }'
	run test.toml --scheme lanes
	result '.lanes | .traffic.t.flows >= 48 and .counters["lanes.first_windows"] <= 2'
}

a_permit_expires() {
	servers '{ name = "t", kind = "bulk", from = "h1", to = "h0", size = "50KB", start = "5ms", connections = "pooled" }'
	run test.toml --scheme lanes
	result '.lanes.counters["lanes.first_windows"] == 0'
}

check "an incast loses nothing, and takes the wire's time" an_incast '' 2.9
check "so on new connections" an_incast 'connections = "new"' 3
check "so when servers think alike" an_incast 'think = "500us"' 3.5
check "so when they think for different times" an_incast 'think = { exponential = "100us" }' 3.5
check "so when a thousand think" a_thousand_thinkers
check "so at 1 and at 400 Gb/s" at_any_rate
check "a far peer holds nobody up" a_far_peer
check "long flows make way, and keep the rest of the link" beside_long_flows
check "small replies do not wait behind large ones" small_beside_large
check "two receivers share a link" a_shared_link
check "ordinary calls run as they do without grants" ordinary_calls_are_untouched
check "explain names the wait for a grant" explain_names_them
check "a lone new connection is permitted a first window, and a crowd is not" a_permitted_first_window
check "after a burst of new connections, the next bursts get no permit" repeated_bursts_get_no_permits
check "a permit expires" a_permit_expires
finish
