#!/bin/bash
# The lab agrees with arithmetic, and repeats itself.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

fills_the_link() {
	star 2 "$((400 / $1 + 12))ms" 'kind = "bulk", from = "h1", to = "h0"'
	run test.toml --set "network.rate=$1Gbit" --set network.buffer=5000p --set warmup=10ms
	result ".s.traffic.t.goodput_gbps / ($1 * 1448 / 1538) | . > 0.995 and . < 1.005"
}

# One segment crosses two links, and its ACK comes back over them.
has_the_idle_rtt() {
	star 2 20ms 'kind = "incast", from = "h1", to = "h0", size = "1448B", interval = "1ms"'
	run test.toml --set "network.rate=$1Gbit"
	result ".s.traffic.t.fct_ms.p50 * 1000 - (100 + 2 * (1538 + 90) * 8 / ${1}000) | fabs < 1"
}

lone_flow() {
	star 2 50ms "kind = \"bulk\", from = \"h1\", to = \"h0\", size = \"$1\""
	run test.toml --set network.buffer=20000p
	result '.s.traffic.t.slowdown.mean - 1 | fabs < 0.02'
}

# The load is worked out from the flows' own records, and from the bytes that arrived.
offers_the_load() {
	star 8 40ms 'kind = "poisson", from = "all", to = "all", size = "10KB", load = 0.3, connections = "pooled"'
	run test.toml --set drain=10ms
	local sent
	sent=$(awk -F, 'NR > 1 && $7 != "" { bytes += $5 } END { print bytes * 8 / (8 * 10e9 * 0.04) }' out/runs/*/flows.csv)
	holds "$sent > 0.297 && $sent < 0.303"
	result ".s.traffic.t | (.offered_load - $sent | fabs < 0.001) and .start_lag_us.p99 < 10"
	result '.s.traffic.t.goodput_gbps / 80 | . > 0.295 and . < 0.303'
}

repeats() {
	local seed
	for seed in 1 1 2; do
		run long-flows --scheme dwtcp --set duration=60ms --seed $seed --set network.loss=0.0001
		jq 'del(.runs[].wall_s) | .runs[0] | del(.seed, .id)' out/summary.json | cksum >>sums
	done
	holds "$(uniq -c sums | awk '{ printf $1 }') == 21"
}

# carries OPTION...: under TSO, DWTCP gets from 8.5 to 9.3 Gb/s, by the seed.
carries() {
	star 3 50ms 'kind = "bulk", from = "h1-h2", to = "h0"' 'cc = "dwtcp"'
	run test.toml --set warmup=20ms "$@"
	result '.s | .drops == 0 and (.traffic.t | .live_cc == "dwtcp" and .goodput_gbps > 8.4 and .goodput_gbps < 9.42)'
}

for rate in 1 10 40 100; do
	check "one flow fills $rate Gb/s" fills_the_link $rate
	check "the idle RTT at $rate Gb/s is propagation plus serialisation" has_the_idle_rtt $rate
done
for size in 1KB 50KB 1MB 20MB; do
	check "a lone flow of $size has a slowdown of 1" lone_flow $size
done
check "Poisson traffic offers its load, on time" offers_the_load
check "one seed repeats, jitter and loss included, and another differs" repeats
check "a run works over IPv6" carries --set network.ip=6
check "a run works with offloads" carries --set network.offloads=true
check "a run works without checksum offload" carries --set network.checksum_offload=false
finish
