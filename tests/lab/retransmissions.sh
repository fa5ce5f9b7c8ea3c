#!/bin/bash
# What senders repeat under HSCC, read from a capture.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# slivers FANOUT COMPARISON: of the share of one host's repeated segments that are under 200 bytes.
slivers() {
	local all small
	cat >test.toml <<-END
		duration = "500ms"
		pcap = "h1"
		network = { topology = "star", hosts = 13, rate = "1Gbit", rtt = "150us", buffer = "120p" }
		traffic = [{ name = "q", kind = "incast", from = "h1-h10", to = "h0", flows = 14, size = "20KB", interval = "50ms" },
		           { name = "long", kind = "bulk", from = "h11-h12", to = "h0" }]
		scheme = [{ name = "s", cc = "cubic", hscc = { fanout = $1 } }]
	END
	run test.toml
	read -r all small < <(tshark --disable-protocol x11 -r out/runs/*/*.pcap -Y 'tcp.len > 4' -T fields \
		-e tcp.stream -e tcp.seq -e tcp.len |
		awk '$2 < sent[$1] { all++; small += $3 < 200 } $2 + $3 > sent[$1] { sent[$1] = $2 + $3 } END { print all, small }')
	holds "$all > 50 && $small / $all $2"
}

check "a sender that is held back repeats whole segments" slivers 2 '< 0.05'
check "which it does not under the paper's switch" slivers 0 '> 0.1'
finish
