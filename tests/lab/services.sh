#!/bin/bash
# What services do with their connections: pools, calls that overlap, thinking and pauses.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# figures JQ_CONDITION: on the list of the runs' groups named t, in the order of the sweep.
figures() { json out/summary.json ".runs | map(.traffic.t) | $1"; }

# A call takes 102 us, and 100 more with a handshake.
calls_overlap_on_their_connections() {
	star 2 10ms 'kind = "rpc", from = "h1", to = "h0", size = "1KB", load = 0.1'
	run test.toml --set drain=5ms --sweep traffic.t.connections=1,3,new "$@"
	figures 'all(.flows == 1250 and .unfinished == 0 and .slowdown.mean < 1.03)'
	figures 'map(.fct_ms.mean) | .[0] < 0.11 and .[1] < 0.11 and .[2] > 0.2'
}

# A first window holds 10 of the 30 replies. Requests of 3 KB each take several packets and writes.
calls_share_a_connections_window() {
	star 2 100us 'kind = "rpc", from = "h1", to = "h0", request = "3KB", size = "1p", concurrency = 30'
	run test.toml --set traffic.t.request=4B --set drain=5ms --sweep traffic.t.connections=1,3 "$@"
	figures 'all(.flows == 30) and .[0].fct_ms.max > 0.2 and .[1].fct_ms.max < 0.15'
	run test.toml --set drain=5ms --set traffic.t.connections=1 "$@"
	figures 'all(.flows == 30 and .unfinished == 0)'
}

replies_keep_their_order() {
	star 2 10ms 'kind = "rpc", from = "h1", to = "h0", size = "1KB", load = 0.02, think = { uniform = ["0us", "1ms"] }'
	run test.toml --set drain=5ms --sweep traffic.t.connections=1,pooled "$@"
	# With 25 calls in a millisecond, one of those ahead nearly always thinks for long.
	figures '.[0].fct_ms | .mean > 0.8 and .max < 1.11'
	figures '.[1] | (.fct_ms.mean - 0.6 | fabs < 0.05) and .slowdown.max < 1.02'
}

servers_think() {
	star 4 10ms "from = \"h1-h3\", to = \"h0\", size = \"1KB\", $1"
	run test.toml --set drain=5ms --sweep traffic.t.think=0us,300us "${@:2}"
	figures '.[1].fct_ms.mean - .[0].fct_ms.mean - 0.3 | fabs < 0.003'
	figures 'all(.slowdown.mean < 1.03 and .unfinished == 0)'
}

# 40 packets take one round trip on a connection that has grown, and three on a new one.
incasts_open_connections() {
	star 3 20ms 'kind = "incast", from = "h1", to = "h0", size = "40p", interval = "2ms"'
	run test.toml --set warmup=10ms --sweep traffic.t.connections=pooled,new "$@"
	figures 'map(.query_ms.mean) | .[0] < 0.16 and .[1] > 0.4'
	figures 'all(.flows == 5 and (.slowdown.mean - 1 | fabs < 0.02))'
}

an_incast_of_a_thousand() {
	star 21 1ms 'kind = "incast", from = "h1-h20", to = "h0", flows = 50, size = "1KB", connections = "new"'
	run test.toml --set drain=10s --set network.buffer=2000p "$@"
	figures 'all(.flows == 1000 and .unfinished == 0 and .query_ms.max > 0.9 and .query_ms.max < 2)'
}

# Hardly two of these flows are of the same pair.
pools_are_warm() {
	star 24 10ms "from = \"all\", to = \"all\", size = \"1KB\", $1"
	run test.toml --set drain=1ms "${@:2}"
	figures 'all(.flows > 20 and .slowdown.max < 1.1)'
}

# The second group finds the windows of the first, unless TCP forgets them in the silence.
groups_share_a_pool() {
	cat >test.toml <<-END
		duration = "3.001s"
		warmup = "1s"
		network = { topology = "star", hosts = 2, rate = "10Gbit", rtt = "100us" }
		traffic = [{ name = "before", kind = "bulk", from = "h1", to = "h0", size = "1MB", connections = "pooled", cc = "cubic" },
		           { name = "t", kind = "bulk", from = "h1", to = "h0", size = "80p", start = "3s", pool = "before" }]
		scheme = [{ name = "forgets", cc = "reno" },
		          { name = "keeps", cc = "reno", sysctl = { "net.ipv4.tcp_slow_start_after_idle" = "0" } }]
	END
	run test.toml "$@"
	figures 'all(.live_cc == "cubic") and .[0].fct_ms.max > 0.3 and .[1].fct_ms.max < 0.16'
	result 'map(.warnings) == [[], []]'
	refuses "cc: .*uses the connections of 'before'" shortq check test.toml --set traffic.t.cc=reno
	refuses "pool: 'before' must be .*pooled" shortq check test.toml --set traffic.before.connections=new
}

# The window closes, so no more arrives than the receiver's buffer holds.
readers_pause() {
	star 2 40ms 'kind = "bulk", from = "h1", to = "h0", pause = { at = "10ms", length = "10ms" }'
	echo 'tcp = { buffers = "auto", sysctl = { "net.ipv4.tcp_rmem" = "4096 131072 131072" } }' >>test.toml
	set -- --set network.rate=1Gbit "$@"
	run test.toml "$@" --sweep traffic.t.pause.interval=1s,20ms
	figures 'map(.goodput_gbps / 0.9415) | .[0] > 0.73 and .[0] < 0.85 and .[1] > 0.48 and .[1] < 0.65'
	run test.toml "$@" --set traffic.t.size=1KB --set traffic.t.start=12ms
	figures 'all(.fct_ms.max - 8 | fabs < 0.01)'
}

warns_of_flows_left_out() {
	star 3 2ms 'kind = "bulk", from = "h1-h2", to = "h0", flows = 3, size = "1KB"'
	says "2 flows of 't' are left out" run test.toml --set traffic.t.stagger=500us
	run test.toml --set traffic.t.jitter=8ms
	result '.s | .traffic.t.flows + (.warnings[] | scan("^[1-6](?= flows of .t. are left out)") | tonumber) == 6'
	run test.toml --set traffic.t.stagger=100us
	result '.s.warnings == []'
}

sound_on_the_debug_kernel() {
	cat >test.toml <<-END
		duration = "4ms"
		network = { topology = "star", hosts = 3, rate = "1Gbit", rtt = "60us" }
		nic = { profile = "server", queues = 4 }
		traffic = [{ name = "t", kind = "rpc", from = "h0", to = "h1-h2", size = "5KB", concurrency = 6, connections = 2, think = { exponential = "300us" } },
		           { name = "q", kind = "incast", from = "h1-h2", to = "h0", size = "5KB", interval = "1ms", connections = "new", think = "1ms" },
		           { name = "long", kind = "bulk", from = "h1", to = "h2", flows = 3, stop = "3ms", pause = { at = "2ms", length = "1s" } }]
		scheme = [{ name = "s", cc = "reno" }]
	END
	run test.toml --kernel debug
	result '.s.traffic | .t.flows > 10 and .q.flows == 8 and .long.goodput_gbps > 0.1'
}

for engine in fast namespaces; do
	check "$engine: calls overlap, or open a connection each" calls_overlap_on_their_connections --engine $engine
	check "$engine: calls on one connection share its window" calls_share_a_connections_window --engine $engine
	check "$engine: a reply waits for those before it" replies_keep_their_order --engine $engine
	check "$engine: an incast's servers think" servers_think 'kind = "incast", interval = "1ms"' --engine $engine
	check "$engine: an incast opens its connections" incasts_open_connections --engine $engine
	check "$engine: pooled flows pay no handshake" pools_are_warm 'kind = "poisson", load = 0.0005, connections = "pooled"' --engine $engine
	check "$engine: nor do calls" pools_are_warm 'kind = "rpc", load = 0.0005' --engine $engine
	check "$engine: two groups share a pool, across a silence" groups_share_a_pool --engine $engine
	check "$engine: readers pause" readers_pause --engine $engine
done
check "a tree's servers think, on new connections" servers_think 'kind = "partition-aggregate", fan_in = 2, interval = "1ms", connections = "new"'
check "the server of a closed loop thinks" servers_think 'kind = "rpc"'
check "flows that are pushed together pay no handshake" pools_are_warm 'kind = "bulk", flows = 3, connections = "pooled"'
check "an incast of a thousand opens its connections" an_incast_of_a_thousand
check "flows that would start after their end are counted in a warning" warns_of_flows_left_out
check "all of it passes the debug kernel's checks" sound_on_the_debug_kernel
finish
