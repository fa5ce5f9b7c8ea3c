#!/bin/bash
# A port's queues share a link, a buffer and their marks as arithmetic says.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# The payloads of the groups a and c, and what a datagram takes beyond that on the wire.
small=500 large=1472 framing=66

# floods QUEUES RATE_A RATE_B RATE_C: the groups a, b and c send UDP to h0, with the DSCPs 10, 20 and 0.
floods() {
	cat >test.toml <<-END
		duration = "30ms"
		warmup = "10ms"
		network = { topology = "star", hosts = 4, rate = "1Gbit", rtt = "40us", buffer = "150p" }
		traffic = [{ name = "a", kind = "udp", from = "h1", to = "h0", rate = "$2", dscp = 10, datagram = "${small}B" },
		           { name = "b", kind = "udp", from = "h2", to = "h0", rate = "$3", dscp = 20 },
		           { name = "c", kind = "udp", from = "h3", to = "h0", rate = "$4", datagram = "${large}B" }]
		scheme = [{ name = "s", cc = "reno", queues = [$1] }]
	END
}

# shares A B C: of the link's bytes, within 2%, both as the port counts them and as the receiver gets them.
shares() {
	local near='def near(wanted): . / wanted | . > 0.98 and . < 1.02;'
	result "$near .s.queues | (.a.share | near($1)) and (.b.share | near($2)) and (.c.share | near($3))"
	result "$near .s.traffic | (.a.goodput_gbps * ($small + $framing) / $small | near($1)) and (.c.goodput_gbps * ($large + $framing) / $large | near($3))"
}

weighted='{ name = "a", dscp = [10], weight = 1, buffer = "50p" }, { name = "b", dscp = [20, 21], weight = 2, buffer = "50p" },
	{ name = "c", default = true, weight = 5, buffer = "50p" }'

# shares_by_weight SMALL LARGE FRAMING OPTION...
shares_by_weight() {
	small=$1 large=$2 framing=$3
	shift 3
	floods "$weighted" 800Mbit 800Mbit 800Mbit
	run test.toml "$@"
	shares 1/8 2/8 5/8
}

passes_on_what_a_queue_leaves() {
	floods "$weighted" 800Mbit 800Mbit 368Mbit
	run test.toml
	shares '(1 - 0.3845) / 3' '(1 - 0.3845) * 2 / 3' 0.3845
}

# The weighted queue stands between the strict ones, and still comes last.
serves_strict_queues_in_order() {
	floods '{ name = "b", dscp = [20], strict = true, buffer = "50p" }, { name = "c", default = true, weight = 1000, buffer = "50p" },
		{ name = "a", dscp = [10], strict = true, buffer = "50p" }' 250Mbit 368Mbit 900Mbit
	run test.toml "$@"
	shares 0.283 0.3845 '1 - 0.283 - 0.3845'
	run test.toml --set traffic.a.rate=800Mbit "$@"
	result '.s.queues | .b.drops == 0 and .a.drops > 0 and .c.share < 0.001'
}

keeps_each_buffer_and_the_whole() {
	floods '{ name = "a", dscp = [10], buffer = "20p" }, { name = "b", dscp = [20], buffer = "40p" }, { name = "c", default = true }' \
		800Mbit 800Mbit 800Mbit
	run test.toml --set traffic.c.start=5ms
	result '.s.queues | (.a.queue_pkts - 20 | fabs) < 1.5 and .b.queue_pkts <= 40 and .c.queue_pkts > 85'
	result '.s.queue_pkts.max == 150'
}

# Each queue rests at alpha times the free room: 1 + 2 + 0.5 + 1 parts of 135 packets.
shares_a_buffer_by_alpha() {
	floods '{ name = "a", dscp = [10], alpha = 2 }, { name = "b", dscp = [20], alpha = 0.5 }, { name = "c", default = true }' \
		800Mbit 800Mbit 800Mbit
	run test.toml --set network.shared_buffer=135p
	result '.s.queues | [.a.queue_pkts - 60, .b.queue_pkts - 15, .c.queue_pkts - 30] | all(fabs < 1.5)'
}

tcp_pair() {
	cat >test.toml <<-END
		duration = "40ms"
		warmup = "20ms"
		network = { topology = "star", hosts = 5, rate = "10Gbit", rtt = "40us", buffer = "400p" }
		traffic = [{ name = "a", kind = "bulk", from = "h1-h2", to = "h0", dscp = 10 },
		           { name = "b", kind = "bulk", from = "h3-h4", to = "h0" }]
		scheme = [{ name = "s", cc = "dctcp", $1 }]
	END
}

marks_each_queue_by_its_own_length() {
	tcp_pair 'ecn = "100p", queues = [{ name = "a", dscp = [10], weight = 3, ecn = "30p" }, { name = "b", default = true }]'
	run test.toml "$@"
	result '.s.queues | .a.queue_pkts > 20 and .a.queue_pkts < 33 and .b.queue_pkts > 90 and .b.queue_pkts < 104'
	result '.s.traffic | .a.goodput_gbps / .b.goodput_gbps | . > 2.94 and . < 3.06'
}

marks_on_a_ramp() {
	tcp_pair 'ecn = { min = "100p", max = "300p", probability = 0.5 }'
	run test.toml
	jq '.runs[0] | [.queue_pkts.mean, .marks]' out/summary.json >ramp.json
	# The port sends 16,255 packets in 20 ms.
	json ramp.json '.[0] > 110 and (.[1] / 16255 / (0.5 * (.[0] - 100) / 200) | . > 0.9 and . < 1.1)'
}

gives_scouts_a_weight() {
	floods '{ name = "c", default = true, weight = 9 }' 500Mbit 100Kbit 950Mbit
	set -- --set traffic.a.dscp=1 --set traffic.a.datagram=100B
	run test.toml "$@"
	result '.s.queues.c.share > 0.99'
	run test.toml "$@" --set scheme.s.scouts=1
	result '1 - .s.queues.c.share | . > 0.098 and . < 0.102'
}

hscc_works_over_queues() {
	star 21 20ms 'kind = "incast", from = "h1-h20", to = "h0", size = "60KB", interval = "4ms", dscp = 10' \
		'cc = "cubic", queues = [{ name = "a", dscp = [10] }, { name = "b", default = true }]'
	run test.toml --set network.buffer=120p --set warmup=4ms --set tcp.rto_min=1ms --sweep scheme.s.hscc=false,true
	json out/summary.json '.runs | .[0].queues.a.drops > 100 and .[1].queues.a.drops < .[0].queues.a.drops / 5'
}

every_kind_takes_a_class() {
	local keys
	for keys in 'kind = "iperf3", size = "200KB"' 'kind = "rpc", size = "20KB", request = "20KB"' \
		'kind = "command", server = "socat -u TCP-LISTEN:80 /dev/null", client = "head -c 200000 /dev/zero | socat -u - TCP:{server}:80"'; do
		star 2 10ms "from = \"h1\", to = \"h0\", dscp = 46, $keys" 'cc = "reno", queues = [{ name = "a", dscp = 46 }, { name = "b", default = true }]'
		run test.toml --set network.rate=1Gbit --set drain=1s
		result '.s.queues.a.share > 0.97'
	done
}

refuses_bad_queues() {
	local queues
	while IFS= read -r queues; do
		floods "{ name = \"a\", dscp = [10] },"$'\n'"${queues%|*}" 1Mbit 1Mbit 1Mbit
		refuses "test.toml:${queues#*|}" shortq check test.toml
	done <<-'END'
		{ name = "b", default = true, dscp = [10] }|8: dscp: 10 belongs to the queue 'a' already
		{ name = "b", dscp = [20] }|7: queues: there is no default queue
		{ name = "b", default = true, weight = 0 }|8: weight: a weight of 0
		{ name = "b", default = true, strict = true, weight = 1 }|8: weight: .*strict queue
		{ name = "b", default = true }, { name = "c", default = true }|8: default: 'b' is the default
		{ name = "b", default = true }, { name = "c" }|8: .*nothing would enter 'c'
		{ name = "a", default = true }|8: .*'a' is used twice
		{ name = "b", default = true, dscp = [64] }|8: dscp: 64 is out of range
		{ name = "b", default = true, buffer = "151p" }|8: buffer: .*whole port's buffer of 150p
		{ name = "b", default = true, buffer = "20p", ecn = "20p" }|8: ecn: the queue cannot pass this
		{ name = "b", default = true, ecn = { min = "20p", max = "10p" } }|8: ecn: max lies below min
		{ name = "b", default = true, ecn = { min = "2p", max = "9p", probability = 2 } }|8: ecn: the probability
		{ name = "b", default = true, alpha = 2 }|8: alpha: this needs a shared buffer
		{ default = true }, { dscp = 2 }, { dscp = 3 }, { dscp = 4 }, { dscp = 5 }, { dscp = 6 }, { dscp = 7 }|8: .*at most seven
	END
}

check "weighted queues share the link's bytes, whatever their packets' sizes" shares_by_weight 500 1472 66
# ets leaves Ethernet's preamble and gap out of its count, which favours short frames.
check "so do a stock switch's" shares_by_weight 900 1472 66 --set scheme.s.switch=stock --set duration=60ms
check "and those between namespaces, over IPv6" shares_by_weight 500 1452 86 --engine namespaces --set network.ip=6
check "what one queue leaves goes to the others by weight" passes_on_what_a_queue_leaves
check "strict queues go first, in their order" serves_strict_queues_in_order
check "on a stock switch too" serves_strict_queues_in_order --set scheme.s.switch=stock
check "each queue keeps to its buffer, and all to the port's" keeps_each_buffer_and_the_whole
check "a shared buffer is parted by alpha" shares_a_buffer_by_alpha
check "each queue marks by its own length, at its own threshold or the port's" marks_each_queue_by_its_own_length
check "RED marks in proportion to the queue" marks_on_a_ramp
check "Scouts go last, or take their weight's share" gives_scouts_a_weight
check "HSCC works on a port with queues" hscc_works_over_queues
check "iperf3, calls and programs take their group's DSCP" every_kind_takes_a_class
check "bad queues are refused with their line and cause" refuses_bad_queues
finish
