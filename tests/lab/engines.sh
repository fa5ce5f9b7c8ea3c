#!/bin/bash
# The lab's fast engine gives the figures that namespaces, veth pairs and system calls give.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

both() {
	shortq run "$@" --engine fast --out fast --jobs 1
	shortq run "$@" --engine namespaces --out namespaces --jobs 1
	jq -s 'map(.runs[0])' {fast,namespaces}/summary.json >both.json
}

# agree SHARE FIGURE...: each is above 0, and the two differ by less than that share.
agree() {
	local figure
	for figure in "${@:2}"; do
		json both.json "map($figure) | .[1] > 0 and (.[0] / .[1] - 1 | fabs < $1)"
	done
}

long_flows() {
	star 5 80ms 'kind = "bulk", from = "h1-h4", to = "h0"' "$1"
	both test.toml --set warmup=30ms "${@:2}"
	agree 0.005 .traffic.t.goodput_gbps
	agree 0.02 .traffic.t.rtt_us.mean '.counters["tcp.segments"]'
	agree 0.1 .queue_pkts.mean
}

messages() {
	star 4 10ms "kind = \"poisson\", from = \"all\", to = \"all\", load = 0.3, connections = \"$1\"" 'cc = "dctcp", ecn = "20p"'
	both test.toml --set drain=5ms --set warmup=1ms --set 'traffic.t.size={ exponential = "20KB" }'
	agree 1e-9 .traffic.t.flows
	agree 0.01 .traffic.t.{carried_load,fct_ms.p50,rtt_us.mean}
	# A few nanoseconds can decide whether a message finds an idle connection, and the runs then part.
	agree 0.05 .traffic.t.fct_ms.mean '.counters["tcp.segments"]'
	agree 0.1 .traffic.t.fct_ms.p99
}

incast_under_hscc() {
	star 11 60ms 'kind = "incast", from = "h1-h10", to = "h0", flows = 4, size = "11.5KB", repeat = 1000' \
		'cc = "cubic", hscc = true'
	both test.toml --set network.rate=1Gbit --set warmup=20ms
	agree 0.02 .traffic.t.{flows,goodput_gbps,fct_ms.mean} .queue_pkts.mean '.counters["hscc.rewritten"]'
}

hints() {
	cat >test.toml <<-END
		duration = "60ms"
		drain = "40ms"
		network = { topology = "star", hosts = 3, rate = "10Gbit", rtt = "100us" }
		traffic = [{ name = "a", kind = "bulk", from = "h1", to = "h0", size = "30MB", $2 },
		           { name = "b", kind = "bulk", from = "h2", to = "h0" }]
		scheme = [{ name = "s", cc = "$1", ecn = "30p" }]
	END
	both test.toml
	agree 0.08 .traffic.a.fct_ms.mean
	# An equal share would take 51 ms.
	json both.json 'all(.traffic.a.fct_ms.mean < 46)'
}

changes() {
	cat >test.toml <<-END
		duration = "60ms"
		network = { topology = "leaf-spine", leaves = 2, spines = 1, hosts_per_leaf = 2, rate = "10Gbit", rtt = "100us", shared_buffer = "1MB" }
		rate_change = [{ at = "20ms", link = "leaf0-spine0", rate = "4Gbit" }]
		traffic = [{ name = "t", kind = "bulk", from = "h0-h1", to = "h2-h3", stagger = "10ms", lifetime = "30ms" }]
		scheme = [{ name = "s", cc = "dctcp", ecn = "20p" }]
	END
	both test.toml
	agree 0.01 .traffic.t.goodput_gbps
	# The link could carry 20 ms at 9.41 Gb/s and 20 at 3.77, which is 4.39 over the run.
	json both.json 'all(.traffic.t.goodput_gbps | . > 4 and . < 4.4)'
}

# The engines hash differently, so this is about the spread: 64 flows keep all four spines full.
spreads_over_spines() {
	cat >test.toml <<-END
		duration = "40ms"
		warmup = "20ms"
		network = { topology = "leaf-spine", leaves = 2, spines = 4, hosts_per_leaf = 4, rate = "10Gbit", fabric_rate = "1Gbit", rtt = "100us" }
		traffic = [{ name = "t", kind = "bulk", from = "h0-h3", to = "h4-h7", flows = 16 }]
		scheme = [{ name = "s", cc = "dctcp", ecn = "20p", initcwnd = 2 }]
	END
	both test.toml
	json both.json 'all((.traffic.t.goodput_gbps / (4 * 0.94148) - 1 | fabs < 0.01) and .counters["tcp.retransmissions"] == 0)'
}

# The kernel switches on only about a hundred devices in a second.
starts_a_large_network() {
	cat >test.toml <<-END
		duration = "1ms"
		network = { topology = "leaf-spine", leaves = $1, spines = 4, hosts_per_leaf = 16, rate = "10Gbit", rtt = "100us" }
		traffic = [{ name = "t", kind = "bulk", from = "all", to = "all", size = "1KB", pairing = "random" }]
		scheme = [{ name = "s", cc = "cubic" }]
	END
	run test.toml "${@:2}"
	result ".s | ([.lost[]] | add == 0) and (.traffic.t | .flows == 16 * $1 and .unfinished == 0 and .fct_ms.max < 0.2)"
}

on_the_debug_kernel() {
	run "$root/tests/formats/scenario-1.toml" --kernel debug --set network.loss=0.001 "$@"
	result '.d2tcp.traffic | .long.goodput_gbps > 1 and .replies.flows == 6 and .replies.unfinished == 0'
}

check "long flows of DCTCP" long_flows 'cc = "dctcp", ecn = "30p"'
check "long flows of DWTCP, over IPv6" long_flows 'cc = "dwtcp"' --set network.ip=6
check "long flows with offloads" long_flows 'cc = "dctcp", ecn = "65p"' --set network.offloads=true
check "long flows through a stock switch" long_flows 'cc = "dctcp", ecn = "30p", switch = "stock"'
check "messages on new connections" messages new
check "messages on pooled connections" messages pooled
check "an incast under HSCC" incast_under_hscc
check "a deadline" hints d2tcp 'deadline = "35ms"'
check "a weight" hints rtcp 'weight = 3'
check "flows that end, and a link that slows" changes
check "ECMP uses every path, and keeps each flow in order" spreads_over_spines
check "every link of 240 works from the start, between namespaces" starts_a_large_network 12 --engine namespaces
check "so does every link of 640 in the fast engine" starts_a_large_network 32
check "the fast engine is clean under KASAN and lockdep" on_the_debug_kernel
check "so are its NICs" on_the_debug_kernel --set nic.profile=server
finish
