#!/bin/bash
# Debian's servers and benchmarks, on an idle path.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# agrees SCENARIO FIGURE MICROSECONDS
agrees() {
	run "programs/$1"
	result ".cubic.traffic[] | .unfinished == 0 and (.figures.$2 / $3 - 1 | fabs < 0.1)"
}

iperf2_fills_the_link() {
	star 2 10ms "kind = 'command', from = 'h1', to = 'h0', server = 'iperf -s', client = 'iperf -c {server} -t 0.1 -i 0.05 -f g', figures = { late_gbps = '0.050*-0.10* sec .* ([0-9.]+) Gbits' }"
	run test.toml --set drain=2s
	result '.s | .warnings == [] and .traffic.t.figures.late_gbps > 9'
}

check "wrk times nginx at one round trip" agrees nginx p50_us 1000
check "pgbench times PostgreSQL at one round trip" agrees postgresql latency_us 100
check "NetPIPE times Open MPI at half of one" agrees mpi one_way_us 50
check "iperf 2 fills the link" iperf2_fills_the_link
finish
