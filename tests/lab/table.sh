#!/bin/bash
# The table that compares schemes: its tails, its ports and its width.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

messages() {
	star 4 "$1" 'kind = "poisson", from = "h1-h3", to = "h0", size = { exponential = "5KB" }, load = 0.3' 'cc = "dctcp", ecn = "40p"'
	run test.toml --set warmup=200us --set drain=20ms "${@:2}" >table 2>said
}

# measured_percentile PER_MILLE: of the completion times in all flows.csv.
measured_percentile() {
	awk -F, 'FNR > 1 && $NF == 1 { print $7 }' out/runs/*/flows.csv | sort -g |
		awk -v share="$1" '{ time[NR] = $1 } END { print time[int((NR * share + 999) / 1000)] }'
}

# No seed has the flows for a p99.9, but three together have.
pools_the_tails() {
	messages 6ms --seeds 3
	local count tail
	count=$(cat out/runs/*/flows.csv | grep -c ',1$')
	holds "$(cat out/runs/*/flows.csv | grep -c ',0$') > 0"
	json out/summary.json "[.runs[].traffic.t.fct_ms] | all(is_null(\"p999\")) and (map(.count) | add) == $count"
	for tail in p99:990 p999:999; do
		json out/summary.json ".points[0].metrics[\"traffic.t.fct_ms.${tail%:*}\"] |
			(.mean / $(measured_percentile "${tail#*:}") - 1 | fabs < 1e-5) and .low < .mean and .mean <= .high and .count == $count"
	done
	says "t: $count flows" cat table
	says 'FCT p99 ms +FCT p99.9 ms' cat table
	says '^s .* [0-9.]+ \([0-9.]+-[0-9.]+\)' cat table
	refuses '^$' grep p99 said
}

has_no_tail_of_a_few_flows() {
	messages 600us
	result '.s.traffic.t.fct_ms | .count > 10 and is_null("p99") and .max > 0'
	says 'FCT mean ms +FCT max ms' cat table
	refuses '^$' grep 'FCT p99' table
	says "^warning: 't' has [0-9]+ flows, and a p99 needs 100" cat said
	says '^One seed, so no intervals' cat table
}

shows_an_incasts_queries() {
	star 5 12ms 'kind = "incast", from = "h1-h4", to = "h0", size = { exponential = "5KB" }, interval = "300us"'
	run test.toml --seeds 3 >table
	says 't: 120 queries' cat table
	says 'query p99 ms' cat table
	json out/summary.json '.points[0].metrics["traffic.t.query_ms.p99"].mean |
		. >= '"$(jq '[.runs[].traffic.t.query_ms.max] | sort | .[1]' out/summary.json)"
	json out/summary.json '.points[0].metrics["traffic.t.query_ms.p99"].mean < ([.runs[].traffic.t.query_ms.max] | max)'
}

# Marks shorten the queue at h0, and leave that of the legacy hosts at h1 the longer one.
compares_port_with_port() {
	cat >test.toml <<-END
		duration = "12ms"
		warmup = "4ms"
		network = { topology = "star", hosts = 10, rate = "10Gbit", rtt = "50us" }
		host = [{ name = "h8-h9", cc = "cubic" }]
		traffic = [{ name = "new", kind = "bulk", from = "h2-h7", to = "h0" }, { name = "old", kind = "bulk", from = "h8-h9", to = "h1" }]
		scheme = [{ name = "marks", cc = "dctcp", ecn = "20p" }, { name = "drops", cc = "reno" }]
	END
	run test.toml >table
	result '.marks.queue_port == "switch to h1" and .drops.queue_port == "switch to h0"'
	says 'switch to h0: packets' cat table
	says 'switch to h1: packets' cat table
	local queue
	queue=$(awk -F, '/^"switch","h0"/ { printf "%.1f", $7 }' out/runs/marks_seed1/links.csv)
	says "^marks .* $queue " cat table
	says 'marks, at switch to h1' cat out/report.html
}

fits_a_terminal() {
	cat >test.toml <<-END
		duration = "8ms"
		warmup = "2ms"
		drain = "20ms"
		network = { topology = "star", hosts = 5, rate = "10Gbit", rtt = "50us" }
		traffic = [{ name = "requests", kind = "incast", from = "h1-h4", to = "h0", size = "2KB", interval = "150us" },
			{ name = "messages", kind = "poisson", from = "h1-h4", to = "h0", size = { exponential = "40KB" }, load = 0.3 },
			{ name = "long", kind = "bulk", from = "h3-h4", to = "h0" }]
		scheme = [{ name = "s", cc = "dctcp", ecn = "30p" }]
	END
	run test.toml --seeds 4 >table
	holds "$(LC_ALL=C awk '{ print length }' table | sort -n | tail -1) <= 120"
	holds "$(grep -c '^scheme' table) > 1"
	says '^scheme +query p99 ms +FCT p99 ms +Gb/s .*drops +timeouts$' head -2 table
}

check "tails pool the measured flows of all seeds, with a count and an interval" pools_the_tails
check "a few flows have a maximum, and no p99" has_no_tail_of_a_few_flows
check "an incast shows its queries' time" shows_an_incasts_queries
check "a column of queues is of one port, which it names" compares_port_with_port
check "a wide table goes on below, and has its main figures first" fits_a_terminal
finish
