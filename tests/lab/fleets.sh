#!/bin/bash
# Hosts that differ, and the traffic that real fleets have: calls, and sources that never back off.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# mixed HOST_KEYS [SCHEME_KEYS]: h1 is upgraded, and h2 has these keys.
mixed() {
	cat >test.toml <<-END
		duration = "60ms"
		warmup = "30ms"
		network = { topology = "star", hosts = 3, rate = "1Gbit", rtt = "100us", buffer = "100p" }
		nic = { profile = "tuned" }
		host = [{ name = "h2", $1 }]
		traffic = [{ name = "new", kind = "bulk", from = "h1", to = "h0" }, { name = "old", kind = "bulk", from = "h2", to = "h0" }]
		scheme = [{ name = "s", ${2:-cc = \"dctcp\", ecn = \"10p\"} }]
	END
}

legacy_hosts_ask_for_no_ecn() {
	mixed 'cc = "cubic"'
	run test.toml "$@"
	result '.s | .traffic.old.live_cc == "cubic" and .traffic.new.live_cc == "dctcp" and .queue_pkts.mean > 50'
	mixed 'cc = "cubic", sysctl = { "net.ipv4.tcp_ecn" = "1" }'
	run test.toml "$@"
	result '.s | .traffic.old.live_cc == "cubic" and .queue_pkts.mean < 20'
}

one_group_runs_each_hosts_algorithm() {
	mixed 'cc = "reno"'
	run test.toml --set traffic.new.from=h1-h2 --set traffic.old.cc=bbr
	result '.s.traffic | .new.live_ccs == {dctcp: 1, reno: 1} and .new.fallback_flows == 0 and .old.live_cc == "bbr"'
}

legacy_hosts_answer_no_scouts() {
	mixed 'cc = "cubic"' 'cc = "dwtcp"'
	run test.toml --set traffic.new.to=h2 --set traffic.old.from=h0 --set traffic.old.to=h1
	result '.s.traffic | .new.live_cc == "dwtcp-reno" and .old.live_cc == "dwtcp"'
}

# The client dials, so it is the one that asks for ECN or does not.
legacy_clients_get_a_fallback() {
	mixed 'cc = "cubic"'
	run test.toml --set traffic.old.kind=rpc --set traffic.old.size=10KB "$@"
	result '.s | .traffic.old.live_cc == "dctcp-reno" and (.warnings | any(test("old. ended in fallback")))'
}

has_its_own_rate() {
	mixed 'rate = "100Mbit"'
	run test.toml --set traffic.new.start=59ms
	result '.s.traffic.old | .goodput_gbps > 0.092 and .goodput_gbps < 0.096 and .live_cc == "dctcp"'
}

# A window of 64 KB over 10 ms is 52 Mb/s at most.
the_kernel_tunes_buffers() {
	star 2 600ms 'kind = "bulk", from = "h1", to = "h0"' 'cc = "cubic"'
	set -- --set network.rtt=10ms --set network.rate=200Mbit --set warmup=400ms "$@"
	run test.toml "$@" --set tcp.buffers=auto
	result '.s.traffic.t.goodput_gbps > 0.18'
	echo 'tcp = { sysctl = { "net.ipv4.tcp_rmem" = "4096 65536 65536" } }' >>test.toml
	run test.toml "$@" --sweep tcp.buffers=fixed,auto
	json out/summary.json '.runs | map(.traffic.t.goodput_gbps) | .[0] > 0.18 and .[1] < 0.053'
}

# CUBIC leaves pacing to the qdisc, and only fq obeys the rate that TCP works out.
hosts_can_have_fq() {
	star 2 5ms 'kind = "command", from = "h1", to = "h0", client = "tc qdisc show dev eth0"'
	run test.toml --set nic.qdisc=fq --set drain=1s
	says '^qdisc fq ' cat out/runs/*/*client*.txt
	star 2 30ms 'kind = "bulk", from = "h1", to = "h0", size = "150KB"' 'cc = "cubic"'
	run test.toml --set network.rtt=2ms --sweep nic.qdisc=fq_codel,fq
	json out/summary.json '.runs | .[1].offloads.qdisc == "fq" and .[1].traffic.t.fct_ms.mean > 1.05 * .[0].traffic.t.fct_ms.mean'
}

shows_the_hosts_queue() {
	star 3 20ms 'kind = "bulk", from = "h0", to = "h1-h2", pairing = "all"' 'cc = "cubic"'
	run test.toml --set nic.profile=server --set warmup=10ms >table
	says 'queue p99 +host queue us' cat table
	result '.s | .queue_pkts.mean < 2 and .queue_delay_us.host_mean > 300'
	result ".s.queue_delay_us.host_mean / $(awk '/^s / { print $(NF - 2) }' table) - 1 | fabs < 0.01"
	result '.s | .queue_delay_us.host_mean / (.traffic.t.rtt_us.mean - 100) | . > 0.8 and . < 1.05'
}

# An RTT of 100 us, and 10 + 1 frames for the request and 100 + 1 for the reply, at 1.23 us each.
calls_take_what_arithmetic_says() {
	star 2 20ms 'kind = "rpc", from = "h1", to = "h0", request = "10p", size = "100p"'
	run test.toml --set warmup=5ms "$@"
	result '.s.traffic.t | (.fct_ms.mean / 0.2378 - 1 | fabs < 0.01) and (.slowdown.mean - 1 | fabs < 0.01)'
	result '.s.traffic.t.calls_per_s * 0.0002378 | . > 0.97 and . < 1.01'
	says '^1,"t",h0,h1,144800,' cat out/runs/*/flows.csv
}

callers_keep_their_concurrency() {
	star 5 10ms 'kind = "rpc", from = "h0-h1", to = "h2-h4", size = "1KB", concurrency = 7'
	run test.toml --set warmup=3ms "$@"
	result '.s.traffic.t | .calls_per_s * .fct_ms.mean / 1000 | . > 13.6 and . < 14.1'
}

calls_make_up_a_load() {
	star 3 60ms 'kind = "rpc", from = "h0", to = "h1-h2", request = "200B", size = { exponential = "20KB" }, load = 0.5' 'cc = "dctcp", ecn = "30p"'
	run test.toml --set warmup=10ms --set drain=50ms --set network.rate=2Gbit "$@"
	result '.s.traffic.t | (.carried_load - 0.5 | fabs < 0.03) and .unfinished == 0 and .live_cc == "dctcp"'
}

udp_keeps_its_pace() {
	star 3 20ms 'kind = "udp", from = "h1-h2", to = "h0", rate = "300Mbit"'
	set -- --set network.rate=1Gbit --set warmup=10ms "$@"
	run test.toml "$@" --sweep traffic.t.rate=300Mbit,900Mbit
	json out/summary.json '.runs[0] | .traffic.t.offered_gbps == 0.6 and (.traffic.t.goodput_gbps - 0.6 | fabs < 0.003) and .drops == 0'
	# Of 1.8 Gb/s, the link takes 0.957. The rest is 716 datagrams in 10 ms.
	json out/summary.json '.runs[1] | (.drops - 716 | fabs < 5) and (.traffic.t | is_null("live_cc"))'
	run test.toml "$@" --set 'traffic.t.rate=["1Mbit", "400Mbit"]'
	result '.s.traffic.t | (.goodput_gbps / 0.6 - 1 | fabs < 0.01) and (.offered_gbps / 0.6 - 1 | fabs < 0.01)'
}

sound_on_the_debug_kernel() {
	cat >test.toml <<-END
		duration = "6ms"
		drain = "2ms"
		network = { topology = "fat-tree", k = 4, rate = "1Gbit", rtt = "60us", routing = "flowlet", loss = 0.002 }
		tcp = { rto_min = "1ms" }
		traffic = [{ name = "calls", kind = "rpc", from = "h0", to = "h8-h9", request = "30KB", size = "30KB", concurrency = 3, dscp = 5 },
		           { name = "udp", kind = "udp", from = "h4-h5", to = "h0", rate = "100Mbit", stop = "4ms" }]
		scheme = [{ name = "s", cc = "reno", scouts = 1, queues = [{ dscp = 5, weight = 2 }, { default = true }] }]
	END
	run test.toml --kernel debug
	result '.s.traffic | .calls.flows > 5 and .udp.goodput_gbps > 0.1'
}

refuses_bad_keys() {
	local keys
	while IFS= read -r keys; do
		star 2 5ms "from = \"h1\", to = \"h0\", ${keys%|*}"
		refuses "test.toml:3: .*${keys#*|}" shortq check test.toml
	done <<-'END'
		kind = "rpc"|a size or a workload
		kind = "rpc", size = "1KB", load = 0.1, concurrency = 2|concurrency: this key does not apply
		kind = "rpc", size = "1KB", connections = 0|out of range
		kind = "rpc", size = "1KB", connections = "one"|not a number, new or pooled
		kind = "incast", size = "1KB", connections = 2|not one of new, pooled
		kind = "bulk", think = "1ms"|think: this key does not apply
		kind = "bulk", connections = "pooled"|endless flows
		kind = "bulk", size = "1KB", pool = "t"|no earlier group is named 't'
		kind = "bulk", pause = { at = "1ms" }|'length' is missing
		kind = "bulk", pause = { at = "5ms", length = "1ms" }|after the end
		kind = "bulk", pause = { length = "1ms", interval = "1ms" }|no time to read
		kind = "udp"|'rate' is missing
		kind = "udp", rate = "1Gbit", cc = "cubic"|does not react
		kind = "udp", rate = ["1Gbit"]|a ramp's first and last
		kind = "udp", rate = "1Gbit", datagram = "1473B"|from 1 to 1472
		kind = "bulk", dscp = 64|out of range
	END
	mixed 'cc = "cubik"'
	refuses "test.toml:5: .*no algorithm 'cubik'" shortq check test.toml
	mixed 'sysctl = { "net.ipv4.tcp_ecm" = "1" }'
	refuses "test.toml:5: .*tcp_ecm" shortq check test.toml
}

check "a legacy host has stock sysctls, and so no ECN" legacy_hosts_ask_for_no_ecn
check "so it has between namespaces" legacy_hosts_ask_for_no_ecn --engine namespaces
check "a group runs each host's own algorithm, unless it names one" one_group_runs_each_hosts_algorithm
check "a legacy host answers no Scouts" legacy_hosts_answer_no_scouts
check "a legacy client makes its server fall back, and the run says so" legacy_clients_get_a_fallback
check "a host has its own rate" has_its_own_rate
check "the kernel tunes automatic buffers, up to its sysctls" the_kernel_tunes_buffers
check "so it does between namespaces" the_kernel_tunes_buffers --engine namespaces
check "hosts can have fq" hosts_can_have_fq
check "the table shows the time in the hosts' queues" shows_the_hosts_queue
for engine in fast namespaces; do
	check "$engine: a call takes its request, its reply and an RTT" calls_take_what_arithmetic_says --engine $engine
	check "$engine: callers keep their concurrency" callers_keep_their_concurrency --engine $engine
	check "$engine: calls make up a load" calls_make_up_a_load --engine $engine
	check "$engine: UDP keeps its rate through losses, and ramps" udp_keeps_its_pace --engine $engine
done
check "calls, datagrams, flowlets and queues pass the debug kernel's checks" sound_on_the_debug_kernel
check "bad keys are refused with their line and cause" refuses_bad_keys
finish
