#!/bin/bash
# The baselines show their authors' results, and the lab gives them what they need.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# 1,448 bytes of a frame of 1,538 are payload, and one switch adds 10 of telemetry.
hpcc_holds_its_load() {
	local load
	for load in 0.95 0.8; do
		run rivals/hpcc --seeds 1 --sweep traffic.long.from=h1-h2 --set duration=6ms --set "scheme.hpcc.params.eta=$load"
		result ".hpcc | .traffic.long.goodput_gbps / (100 * ($load + (1 - $load) / 50) * 1448 / 1548) | . > 0.996 and . < 1.003"
		result '.hpcc | .queue_pkts.p99 < 3 and .traffic.long.jain > 0.99 and .traffic.long.live_cc == "hpcc"'
	done
}

hpcc_finds_the_fullest_port() {
	cat >test.toml <<-END
		duration = "30ms"
		warmup = "15ms"
		network = { topology = "dumbbell", hosts = 4, rate = "10Gbit", bottleneck = "2Gbit", rtt = "50us", ip = 6 }
		nic = { profile = "server" }
		traffic = [{ name = "t", kind = "bulk", from = "h0-h1", to = "h2" }]
		scheme = [{ name = "s", cc = "hpcc", params = { flows = 100 } }]
	END
	run test.toml
	result '.s | .traffic.t.goodput_gbps > 1.7 and .traffic.t.goodput_gbps < 1.8 and .queue_pkts.mean < 3 and .drops == 0'
}

# swift SENDERS_FLOWS PARAMETERS OPTION...
swift() {
	star 11 40ms "kind = \"bulk\", from = \"h1-h10\", to = \"h0\", flows = $1, jitter = \"5ms\"" "cc = \"swift\", params = { $2 }"
	run test.toml --set warmup=20ms --set network.rtt=20us --set network.buffer=2000p --set tcp.rto_min=5ms "${@:3}"
}

# These hosts add up to 120 us to the RTT, which the NICs' timestamps leave out.
swift_keeps_its_target() {
	local profile
	for profile in ideal slow; do
		swift 1 'base = "150us", fs_range = 0' --set nic.profile=$profile
		result '.s | .queue_delay_us.switch_mean > 115 and .queue_delay_us.switch_mean < 175 and .traffic.t.goodput_gbps > 9.3'
	done
}

# One packet for each of 400 flows would be a queue of 470 us.
swift_paces_under_one_packet() {
	swift 40 'base = "40us"'
	result '.s | .queue_delay_us.switch_mean < 240 and .traffic.t.goodput_gbps > 8.8 and .drops == 0'
}

# On some seeds TIMELY settles at its upper threshold, so the median run is judged.
timely_cuts_the_tail() {
	run rivals/timely --seeds 5 --set duration=80ms
	local medians='.runs | group_by(.scheme) | map(map(.traffic.long) | sort_by(.rtt_us.p99)[2])'
	json out/summary.json "$medians | .[1].rtt_us.p99 < .[0].rtt_us.p99 / 9"
	json out/summary.json "$medians | .[1].goodput_gbps > 0.93 * .[0].goodput_gbps"
}

# A reply of 10 KB takes an RTT and 10 us on an empty path, and 80 us more behind DCTCP's queue.
pias_lets_replies_overtake() {
	cat >test.toml <<-END
		duration = "40ms"
		warmup = "10ms"
		network = { topology = "star", hosts = 4, rate = "10Gbit", rtt = "50us" }
		nic = { profile = "$1" }
		traffic = [{ name = "long", kind = "bulk", from = "h1-h2", to = "h0" },
		           { name = "q", kind = "incast", from = "h3", to = "h0", size = "10KB", interval = "1ms" }]
		scheme = [{ name = "on", cc = "dctcp", ecn = "80p", pias = true },
		          { name = "late", cc = "dctcp", ecn = "80p", pias = ["1GB"] }]
	END
	run test.toml
	result '.on.traffic.q.fct_ms.p50 < .late.traffic.q.fct_ms.p50 - 0.05'
	result '.on | .traffic.long.goodput_gbps > 9.2 and .counters["tcp.retransmissions"] == 0'
}

# Without the lab's NICs, or without a switch that writes telemetry.
says_when_it_is_not_live() {
	star 2 5ms 'kind = "bulk", from = "h1", to = "h0"' 'cc = "swift"'
	refuses "ran swift-reno, not swift.*the lab's fast engine" run test.toml --engine namespaces
	star 2 5ms 'kind = "bulk", from = "h1", to = "h0"' 'cc = "hpcc", switch = "stock"'
	run test.toml
	result '.s | .traffic.t.live_cc == "hpcc-reno" and .traffic.t.fallback_flows == 1'
}

refuses_bad_thresholds() {
	local keys
	for keys in '["2KB", "1KB"]|larger than the one before' '[]|1 to 7 sizes' '"1KB"|pias' 'true, switch = "stock"|stock switch'; do
		star 2 5ms 'kind = "bulk", from = "h1", to = "h0"' "cc = \"dctcp\", pias = ${keys%|*}"
		refuses "test.toml:4.*${keys#*|}" shortq check test.toml
	done
	star 2 5ms 'kind = "bulk", from = "h1", to = "h0"' 'cc = "dctcp", pias = true'
	refuses 'demotes flows needs the lab' run test.toml --engine namespaces
}

is_sound_on_the_debug_kernel() {
	star 4 4ms 'kind = "poisson", from = "all", to = "all", size = "30KB", load = 0.3' 'cc = "hpcc", pias = ["10KB"]'
	run test.toml --kernel debug --set network.loss=0.005 --set tcp.rto_min=1ms \
		--set network.offloads=true --sweep scheme.s.cc=swift,timely,hpcc
	json out/summary.json '.runs | length == 3 and all(.[];
		.traffic.t.carried_load > 0.25 and .counters["tcp.retransmissions"] > 5 and .traffic.t.live_cc == .point["scheme.s.cc"])'
}

says_when_losses_are_unfair() {
	star 9 2ms 'kind = "incast", from = "h1-h8", to = "h0", size = "30KB"' \
		'cc = "cubic" }, { name = "hpcc", cc = "hpcc" }, { name = "timely", cc = "timely"'
	says '^warning: hpcc: hpcc assumes a lossless fabric.*no fair baseline' run test.toml --set network.buffer=10p
	result '(.s | .drops > 0 and (has("fair_baseline") | not)) and ([.hpcc, .timely] | all(.fair_baseline == false))'
	run test.toml --set network.buffer=1000p --set drain=5ms
	result 'all(.[]; .drops == 0 and (has("fair_baseline") | not))'
}

check "HPCC holds a link at eta on an empty queue, and pays for its telemetry" hpcc_holds_its_load
check "HPCC follows the fullest of several ports" hpcc_finds_the_fullest_port
check "Swift keeps the queue at its target, whatever the hosts add" swift_keeps_its_target
check "Swift paces windows under one packet" swift_paces_under_one_packet
check "TIMELY has a ninth of a full buffer's RTT" timely_cuts_the_tail
check "PIAS lets replies overtake long flows" pias_lets_replies_overtake ideal
check "it does so on servers too" pias_lets_replies_overtake tuned
check "a rival without its feedback says that it ran Reno" says_when_it_is_not_live
check "bad thresholds are refused" refuses_bad_thresholds
check "the rivals pass the debug kernel's checks, with losses" is_sound_on_the_debug_kernel
check "HPCC and TIMELY are no fair baselines where they lose packets" says_when_losses_are_unfair
finish
