#!/bin/bash
# Our laws do no harm beside neighbours, or on a path that has room or changes.
# The scheme "off" is the paper's law, without our repairs.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# scenario NETWORK_KEYS TRAFFIC SCHEMES [LINE...]: five servers, for 100 ms after as long a warm-up.
scenario() {
	cat >test.toml <<-END
		duration = "200ms"
		warmup = "100ms"
		drain = "100ms"
		network = { topology = "star", hosts = 5, $1 }
		nic = { profile = "server" }
		traffic = [$2]
		scheme = [$3]
	END
	printf '%s\n' "${@:4}" >>test.toml
}

# pair KEYS: the schemes "on" and "off".
pair() { echo "{ name = 'on', $1 }, { name = 'off', $1, published = true }"; }

path='rate = "10Gbit", rtt = "100us", buffer = "500p"'
ours='{ name = "ours", kind = "bulk", from = "h1-h2", to = "h0" }'
# theirs ALGORITHM [KEYS]
theirs() { echo "{ name = 'theirs', kind = 'bulk', from = 'h3-h4', to = 'h0', cc = '$1' ${2:+, $2} }"; }

# competes ALGORITHM NEIGHBOUR ECN [OPTION...]: an equal share is 4.7 Gb/s, and ours is under $most.
competes() {
	scenario "$path" "$ours, $(theirs "$2")" "$(pair "cc = '$1', ecn = '$3'")"
	run test.toml "${@:4}"
	result ".on.traffic.ours.goodput_gbps | . > 4.7 / 4 and . < ${most:-7}"
	result '.off.traffic.ours.goodput_gbps < 4.7 / 4'
}

# returns ALGORITHM MOST_QUEUE
returns() {
	scenario "$path" "$ours, $(theirs cubic 'start = "20ms", stop = "150ms"')" "{ name = 's', cc = '$1' }"
	run test.toml --set warmup=10ms --set duration=350ms
	result ".s.counters | .[\"$1.fallback_starved\"] > 0 and .[\"$1.recoveries\"] > 0"
	run test.toml --set warmup=300ms --set duration=350ms
	result ".s | .queue_pkts.mean < $2 and .traffic.ours.goodput_gbps > 8.8"
}

rtcp_competes_within_100_ms() {
	scenario "$path" "$ours, $(theirs cubic 'start = "20ms"')" "{ name = 's', cc = 'rtcp' }"
	run test.toml --set warmup=120ms --set duration=130ms --set drain=0s --seeds 6
	json out/summary.json '[.runs[].traffic.ours.goodput_gbps] | min > 0.5'
}

dwtcp_keeps_its_weighted_queue() {
	local queues='queues = [{ name = "own", dscp = [10], weight = 1, ecn = "128p" },
		{ name = "other", default = true, weight = 1, ecn = "128p" }]'
	scenario 'rate = "100Gbit", rtt = "150us", buffer = "600p"' "${ours% \}}, dscp = 10 }, $(theirs dctcp 'flows = 4')" \
		"$(pair "cc = 'dwtcp', $queues")"
	run test.toml --set warmup=20ms --set duration=50ms --set nic.profile=tuned
	result '.on.traffic.ours.goodput_gbps > 47 * 0.4 and .off.traffic.ours.goodput_gbps < 47 / 4'
}

warm_replies_keep_up() {
	scenario 'rate = "100Gbit", rtt = "100us", buffer = "1000p"' \
		'{ name = "get", kind = "incast", from = "h1", to = "h0", size = "1MB", interval = "5ms" }' \
		'{ name = "dctcp", cc = "dctcp", ecn = "300p" }, { name = "lanes", cc = "lanes", ecn = "300p" },
		 { name = "dwtcp", cc = "dwtcp" }, { name = "rtcp", cc = "rtcp" }'
	run test.toml --set duration=150ms
	result 'map_values(.traffic.get.fct_ms.mean) | ([.lanes, .dwtcp, .rtcp] | max) < 1.1 * .dctcp'
}

# The program writes in pieces, so a reply looks small until 100 KB of it have been written.
a_reply_that_outgrows_the_lane_keeps_up() {
	scenario 'rate = "100Gbit", rtt = "100us", buffer = "1000p"' \
		'{ name = "get", kind = "incast", from = "h1", to = "h0", size = "170KB", interval = "5ms" }' \
		'{ name = "dctcp", cc = "dctcp", ecn = "300p" }, { name = "lanes", cc = "lanes", ecn = "300p" }'
	run test.toml --set nic.profile=ideal
	result 'map_values(.traffic.get.fct_ms.mean) | .lanes < 1.1 * .dctcp'
}

follows_a_longer_route() {
	scenario 'rate = "1Gbit", rtt = "100us", buffer = "500p"' "$ours" "{ name = 's', cc = '$1' }" \
		'delay_change = [{ link = "h0", at = "50ms", delay = "475us" }]'
	run test.toml --set warmup=500ms --set duration=700ms
	result '.s.traffic.ours.goodput_gbps > 0.8'
}

# TCP's least RTT is then stale, and each round's burst could pass for a backlog in the host.
lanes_follows_a_longer_route() {
	scenario 'rate = "10Gbit", rtt = "20us", buffer = "150p"' '{ name = "t", kind = "bulk", from = "h1", to = "h0" }' \
		'{ name = "s", cc = "lanes", ecn = "4p" }' \
		'delay_change = [{ link = "h0", at = "20ms", delay = "50us" }, { link = "h1", at = "20ms", delay = "50us" }]'
	run test.toml --set warmup=40ms --set duration=120ms --set nic.moderation=timer --set tcp.buffers=auto --seeds 3
	json out/summary.json '.runs[].traffic.t.goodput_gbps > 9'
}

bears_jitter() {
	scenario 'rate = "100Mbit", rtt = "10ms", buffer = "200p"' "$ours" "{ name = 's', cc = '$1' }" \
		'delay_change = [{ link = "h0", at = "0s", jitter = "1ms" }]'
	run test.toml --set warmup=2s --set duration=4s
	result '.s.traffic.ours.goodput_gbps > 0.08'
}

rtcp_never_stalls_in_jitter() {
	scenario 'rate = "100Mbit", rtt = "10ms", buffer = "200p"' "$ours" '{ name = "s", cc = "rtcp" }' \
		'delay_change = [{ link = "h0", at = "0s", jitter = "5ms" }]'
	run test.toml --set warmup=2s --set duration=4s --seed 20 --seeds 20
	json out/summary.json '.runs | all(.traffic.ours.goodput_gbps > 0.04)'
}

rtcp_knows_its_own_queue() {
	star 6 140ms 'kind = "bulk", from = "h1-h5", to = "h0"' 'cc = "rtcp"'
	run test.toml --set warmup=80ms
	result '.s | .queue_pkts.mean < 45 and .traffic.t.goodput_gbps > 9.2'
}

# path_grows_a_little CHANGE: after the flows have settled.
path_grows_a_little() {
	scenario 'rate = "10Gbit", rtt = "200us", buffer = "500p"' '{ name = "t", kind = "bulk", from = "h1-h2", to = "h0" }' \
		'{ name = "s", cc = "rtcp" }' "delay_change = [{ link = 'h0', at = '70ms', $1 }]"
	run test.toml --set nic.profile=ideal --set warmup=200ms --set duration=300ms
	result '.s.traffic.t.goodput_gbps > 8.5'
}

# long_path_grows DELAY: a link of a path of 2 ms goes from 500 us to that.
long_path_grows() {
	scenario 'rate = "1Gbit", rtt = "2ms", buffer = "250p"' '{ name = "t", kind = "bulk", from = "h1-h2", to = "h0" }' \
		'{ name = "s", cc = "rtcp" }' "delay_change = [{ link = 'h0', at = '200ms', delay = '$1' }]"
	run test.toml --set duration=1200ms --set warmup=700ms --set nic.profile=ideal
	result '.s.traffic.t.goodput_gbps > 0.5'
}

# The buffer holds half of the path, so a surge after each loss would overflow it again.
no_cycle_of_losses() {
	scenario 'rate = "100Gbit", rtt = "82us", buffer = "333p"' '{ name = "t", kind = "bulk", from = "h1-h2", to = "h0" },
		{ name = "q", kind = "incast", from = "h1-h4", to = "h0", flows = 8, size = "3KB", interval = "1600us" }' \
		"{ name = 's', cc = '$1', ecn = '$2' }"
	run test.toml --set duration=30ms --set warmup=12ms --set nic.profile=tuned --set nic.moderation=timer --seeds 2
	json out/summary.json '.runs | map(.drops) | add < 400'
}

# On slow hosts DCTCP's queue often runs dry, so Scouts pass, and a small window seldom meets a mark.
dwtcp_beside_bursts() {
	scenario 'rate = "25Gbit", rtt = "13us", buffer = "150p"' '{ name = "t", kind = "bulk", from = "h1-h2", to = "h0" },
		{ name = "theirs", kind = "bulk", from = "h3-h4", to = "h0", cc = "dctcp" }' '{ name = "s", cc = "dwtcp", ecn = "64p" }' \
		'host = [{ name = "h3-h4", cc = "dctcp" }]'
	run test.toml --set duration=30ms --set warmup=10ms --set nic.profile=slow --seeds 4
	json out/summary.json '.runs[].traffic.t.goodput_gbps > 23.5 / 2 / 4'
}

hscc_spares_a_far_flow() {
	scenario 'rate = "25Gbit", rtt = "40us", buffer = "250p"' '{ name = "far", kind = "bulk", from = "h1", to = "h0" },
		{ name = "q", kind = "incast", from = "h2-h4", to = "h0", size = "2KB", interval = "1ms" }' \
		'{ name = "off", cc = "cubic" }, { name = "on", cc = "cubic", hscc = true }' 'host = [{ name = "h1", rtt = "1ms" }]'
	run test.toml --set duration=140ms
	result '.on.traffic.far.goodput_gbps > 0.8 * .off.traffic.far.goodput_gbps'
}

# fq_codel drops a SYN that falls into the bucket of a long flow, once that waits 5 ms.
dwtcp_spares_its_hosts_syns() {
	scenario 'rate = "1Gbit", rtt = "500us", buffer = "1000p", mtu = 9000' \
		"{ name = 'long', kind = 'bulk', from = 'h0', to = 'h1-h3', pairing = 'all', flows = 8 },
		{ name = 'small', kind = 'poisson', from = 'h0', to = 'h1-h3', size = '10KB', load = 0.07, connections = 'new' }" \
		"{ name = 'on', cc = 'dwtcp', ecn = '20p' }, { name = 'off', cc = 'cubic', ecn = '20p' }"
	run test.toml --set duration=1s --set drain=2s
	result '.on.timeouts == 0 and .off.timeouts > 0'
	result '.on.traffic.long.goodput_gbps > 0.98 * .off.traffic.long.goodput_gbps'
}

# Without ECN, only the Host repair keeps large flows from queueing ahead of small ones in a bare host.
dwtcp_keeps_its_host_short() {
	cat >test.toml <<-END
		duration = "250ms"
		warmup = "50ms"
		drain = "200ms"
		network = { topology = "star", hosts = 5, rate = "10Gbit", rtt = "100us", buffer = "250p" }
		traffic = [{ name = "t", kind = "poisson", from = "all", to = "all", workload = "websearch", load = 0.7 }]
		scheme = [{ name = "dwtcp", cc = "dwtcp" }, { name = "dctcp", cc = "dctcp", ecn = "65p" }]
	END
	run test.toml
	result '.dwtcp.traffic.t.by_size.small.slowdown.mean < 0.95 * .dctcp.traffic.t.by_size.small.slowdown.mean'
}

check "DWTCP competes with DCTCP" competes dwtcp dctcp 65p
most=9 check "so it does without ECN of its own, as Reno would" competes dwtcp dctcp 65p \
	--set 'tcp.sysctl={ "net.ipv4.tcp_ecn" = "2" }'
check "DWTCP competes with CUBIC" competes dwtcp cubic off
check "RTCP competes with DCTCP" competes rtcp dctcp 200p
check "RTCP competes with CUBIC" competes rtcp cubic off
check "RTCP does so within 100 ms of CUBIC's start, on each of six seeds" rtcp_competes_within_100_ms
check "DWTCP says so, and returns when the neighbour has gone" returns dwtcp 15
check "so does RTCP" returns rtcp 45
check "without ECN, DWTCP's small flows wait less than DCTCP's" dwtcp_keeps_its_host_short
check "DWTCP keeps its own host from dropping SYNs" dwtcp_spares_its_hosts_syns
check "DWTCP does not starve in a weighted queue" dwtcp_keeps_its_weighted_queue
check "large replies on open connections are as quick as DCTCP's" warm_replies_keep_up
check "so does one that outgrows the express lane" a_reply_that_outgrows_the_lane_keeps_up
for cc in dwtcp rtcp; do
	check "$cc fills a route that has become ten times as long" follows_a_longer_route $cc
	check "$cc fills a path whose delay jitters" bears_jitter $cc
done
check "RTCP stalls on no seed where the jitter is half of the RTT" rtcp_never_stalls_in_jitter
check "lanes fills a route that has become ten times as long" lanes_follows_a_longer_route
check "RTCP does not overflow a shallow buffer over and over" no_cycle_of_losses rtcp off
check "RTCP follows a long path that grows by half" long_path_grows 950us
check "and one that grows threefold" long_path_grows 2500us
check "DWTCP keeps a share beside DCTCP's bursts" dwtcp_beside_bursts
check "RTCP follows a path that grows by 100 us" path_grows_a_little "delay = '100us'"
check "and one that gains as much in jitter" path_grows_a_little "jitter = '50us'"
check "RTCP does not take its own queue for noise" rtcp_knows_its_own_queue
check "HSCC does not throttle a far flow for a few small replies" hscc_spares_a_far_flow
finish
