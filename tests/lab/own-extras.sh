#!/bin/bash
# A user's module when things go wrong and in every place, a real application, and captures.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

example=$root/examples/tcp_example

shows_errors() {
	cp -r "$example" mine
	sed -i '1a #error broken on purpose' mine/tcp_example.c
	refuses "^$PWD/mine/tcp_example.c:2:.*broken on purpose" run mine/compare.toml
	[[ ! -e out/runs ]]
}

a_crash_stays_apart() {
	local status=0
	cp -r "$example" mine
	sed -i 's/^\tif (sample->rtt_us > 0)/\tBUG_ON(tp->bytes_acked > 100000);\n&/' mine/tcp_example.c
	run mine/compare.toml --set duration=60ms || status=$?
	holds "$status == 1"
	json out/summary.json '(.runs | map(.scheme)) == ["dctcp", "cubic"] and .failed == ["example_seed1"]'
	grep -q 'tcp_example.c' out/runs/example_seed1/failure.txt
	shortq survey --seed 13 --cases 1 --schemes mine/schemes.toml --jobs 1 --out survey
	json survey/survey.json '.holds.example == 0 and .schemes.example.misses.crash == 1'

	# Once it is mended, only its own run is missing.
	cp "$example/tcp_example.c" mine
	says '2 of 3 runs are in out already' shortq run mine/compare.toml --set duration=60ms --out out
	json out/summary.json '(.runs | length == 3) and (has("failed") | not)'
	shortq survey --seed 13 --cases 1 --schemes mine/schemes.toml --jobs 1 --out survey
	json survey/survey.json '.schemes.example.ratios.goodput.p50 > 0.5'
}

on_the_debug_kernel() {
	run "$example/compare.toml" --scheme example --kernel debug --set duration=2ms --set warmup=0s
	result '.example.traffic.long.live_cc == "example"'
}

# The user has no rights, and so no way into the checkout or its cache if those are private.
from_the_packages() {
	local as_user=()
	for package in "$root"/build/deb/shortq{,-lab}_*.deb; do dpkg-deb -x "$package" tree; done
	cp -r tree/usr/share/doc/shortq/examples/tcp_example mine
	((EUID != 0)) || { chown -R nobody .; as_user=(setpriv --reuid nobody --regid nogroup --clear-groups); }
	local command=("${as_user[@]}" env SHORTQ_CACHE="$PWD/cache" HOME="$PWD" tree/usr/bin/shortq
		run mine/compare.toml --scheme example --set duration=60ms --out out --force)
	says '^building the module' "${command[@]}"
	result '.example.traffic.long.live_cc == "example"'
	"${command[@]}" 2>log
	refuses '^$' grep building log
}

redis_feels_the_queue() {
	run redis --scheme dctcp-k14 --scheme cubic
	result 'all(.[]; .warnings == []) and .cubic.traffic.redis.live_cc == "cubic" and
		.cubic.traffic.redis.figures.get_p50_ms > 1.5 * .["dctcp-k14"].traffic.redis.figures.get_p50_ms'
	grep -q '^"GET"' out/runs/cubic_seed1/redis-client-h0.txt
}

# The SYN takes two links of 25 us to h0, and full frames then come 1,230.4 ns apart at the closest.
tshark_reads_a_capture() {
	star 2 5ms 'kind = "bulk", from = "h1", to = "h0", size = "1000p", start = "1ms"'
	run test.toml --set 'pcap=["h0", "switch to h0"]'
	fields() { tshark -r "out/runs/s_seed1/$1.pcap" -Y "$2" -T fields -e "$3" 2>/dev/null; }
	holds "$(fields h0-to-switch 'tcp.len > 0' tcp.len | awk '{ sum += $1 } END { print sum }') == 1448000"
	holds "($(fields h0-to-switch 'tcp.flags == 2' frame.time_epoch) - 0.00105) ^ 2 < 1e-12"
	holds "($(fields switch-to-h0 'tcp.flags == 2' frame.time_epoch) - 0.001025) ^ 2 < 1e-12"
	holds "($(fields h0-to-switch 'tcp.len == 1448' frame.time_delta_displayed | sort -g | sed -n 100p) - 1230e-9) ^ 2 < 1e-16"
	refuses "there is no port 'switch to h9'" shortq check test.toml --set 'pcap=switch to h9'
}

check "a module that does not build shows the compiler's errors" shows_errors
check "a module that crashes fails only its own run or case" a_crash_stays_apart
check "a module runs on the debug kernel" on_the_debug_kernel
check "a module builds once, from the packages and without root" from_the_packages
check "Redis reports a longer latency beside a longer queue" redis_feels_the_queue
check "tshark opens a capture, with its virtual times" tshark_reads_a_capture
finish
