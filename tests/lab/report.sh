#!/bin/bash
# The report's comparisons and figures.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

compares() {
	star 3 10ms 'kind = "bulk", from = "h1-h2", to = "h0"' 'cc = "cubic" }, { name = "short", cc = "dctcp", ecn = "20p"'
	run test.toml --seeds 3
	says '^<tr><td>best</td>.*>short<' cat out/report.html
	says 'switch to h0: (9[0-9]|100)% of 10 Gb/s, queue [1-9]' cat out/report.html
	holds "$(awk -F, '/^"switch","h0"/ { print $7 }' out/runs/short_seed1/links.csv) ==
		$(jq '.runs[3].queue_pkts.mean' out/summary.json)"
	# Each scheme has a panel with the same tics, though only CUBIC's queue reaches this one.
	shortq report out --svg figures
	holds "$(grep -c '> 100<' figures/01-queue.svg) == 2"
	says '>Time \(ms\)<' cat figures/01-queue.svg
	refuses '^$' grep '> 1.2<' figures/*-queue-distribution.svg
	run test.toml
	refuses '^$' grep '<strong>' out/report.html
}

messages() {
	star 4 10ms 'kind = "poisson", from = "h1-h3", to = "h0", size = { exponential = "50KB" }, load = 0.5' "$1"
	run test.toml --set drain=50ms --seeds 4
}

# The seeds differ by more than the two paths do, so only pairs show which is the quicker.
pairs_the_seeds() {
	messages 'cc = "dctcp", ecn = "40p", initcwnd = 8 }, { name = "more", cc = "dctcp", ecn = "40p" }, { name = "twin", cc = "dctcp", ecn = "40p"'
	json out/summary.json '.points[1] | .paired_with == "s" and (.metrics["traffic.t.fct_ms.mean"] |
		.difference.mean + .difference.ci95 < 0 and .difference.ci95 < .ci95 / 2)'
	refuses '^$' grep -E '^<tr><td>(more|twin)<.*<strong>' out/report.html
}

pools_the_seeds() {
	messages 'cc = "dctcp", ecn = "40p"'
	shortq report out --svg figures --size-bins 10KB,100KB
	holds "$(tail -1 figures/*-tail-of-*.csv | cut -d, -f2) == $(cut -d, -f7 out/runs/*/flows.csv | sort -g | tail -1)"
	holds "$(tail -1 figures/*-tail-of-*.csv | cut -d, -f3) * $(jq '[.runs[].traffic.t.flows] | add' out/summary.json) < 1.001"
	local mean
	mean=$(awk -F, 'FNR > 1 && $5 <= 10000 { sum += $8; n++ } END { print sum / n }' out/runs/*/flows.csv)
	holds "($(grep '10 KB"' figures/*-by-size-mean-*.csv | cut -d, -f3) / $mean - 1) ^ 2 < 1e-8"
	holds "$(find figures -name '*.pdf' | wc -l) == $(find figures -name '*.svg' | wc -l)"
	refuses 'must rise' shortq report out --size-bins 1MB,10KB
}

# The places of a figure's points, as the second step over the first. gnuplot 6 draws each twice.
second_step() {
	sed -n "s/.*#gpPt[0-9]*' transform='translate(\([0-9.]*\).*/\1/p" "$1" | uniq | head -3 |
		awk '{ x[NR] = $1 } END { print (x[3] - x[2]) / (x[2] - x[1]) }'
}

draws_a_sweep_to_scale() {
	star 3 2ms 'kind = "bulk", from = "h1-h2", to = "h0"'
	run test.toml --sweep network.rtt=0.1ms,40us,20us
	shortq report out --svg figures
	holds "($(second_step figures/*gb-s-by-rtt.svg) - 3) ^ 2 < 0.01"
	says '^"s","0.1ms",' tail -1 figures/*gb-s-by-rtt.csv
}

# styles SVG: how many ways its curves are drawn, were they all black.
styles() {
	sed '/<defs>/,/<\/defs>/d' "$1" | awk '/<g id="gnuplot_plot_/ { n++ }
		n && match($0, /dasharray=.[0-9.,]+/) { dash[n] = substr($0, RSTART, RLENGTH) }
		n && match($0, /#gpP[a-z]+[0-9]+/) { mark[n] = substr($0, RSTART, RLENGTH) }
		END { for (i = 1; i <= n; i++) print dash[i] mark[i] }' | sort -u | wc -l
}

curves_differ_in_grey() {
	star 3 1ms 'kind = "poisson", from = "h1-h2", to = "h0", size = { exponential = "20KB" }, load = 0.5'
	run test.toml --sweep scheme.s.initcwnd=2,3,4,5,6,7,8,9,10
	shortq report out --svg figures
	holds "$(styles figures/*-tail-of-*.svg) == 9"
	holds "$(styles figures/*-by-size-mean-*.svg) == 9"
	holds "$(styles figures/*-why-the-slowest-*.svg) == 7"
}

draws_one_figure_for_a_paper() {
	star 3 2ms 'kind = "poisson", from = "h1-h2", to = "h0", size = "20KB", load = 0.5' 'cc = "reno" }, { name = "c", cc = "cubic"'
	run test.toml
	shortq report out --svg paper --figure tail
	diff <(ls paper) <(printf 'tail-of-the-completion-time-t.%s\n' csv pdf svg)
	refuses '^$' grep 'Tail of' paper/*.svg
	says '>Time \(ms\)<' cat paper/*.svg
	# Text of 13 units in 390, at 240 points, has 8 points.
	says 'width="240pt"' cat paper/*.svg
	says 'viewBox="0 0 390 ' cat paper/*.svg
	[[ $(grep -o 'font-size="[0-9.]*"' paper/*.svg | sort -u) == 'font-size="13.00"' ]]
	shortq report out --svg paper --figure 'Queue' --width 7in
	says 'width="504pt"' cat paper/queue.svg
	shortq report out --svg all --width 8.5cm
	holds "$(grep -L 'width="240.9pt"' all/*.svg | wc -l) == 0"
	refuses 'several figures fit' shortq report out --svg paper --figure completion
	refuses '^  01-queue$' shortq report out --svg paper --figure nothing
	refuses 'from 2in to 12in' shortq report out --svg paper --width 8.5
	refuses 'need --svg' shortq report out --figure tail
}

keeps_a_users_figure() {
	star 2 2ms 'kind = "bulk", from = "h1", to = "h0"'
	run test.toml
	mkdir figures
	local file
	for file in figures/01-queue.{csv,svg}; do
		echo mine >"$file"
		refuses "$file: .*--force" shortq report out --svg figures
		says '^mine$' cat "$file"
		shortq report out --svg figures --force
	done
	shortq report out --svg figures
}

# Each field of a port in turn is lost, or is no number.
damaged_ports() {
	local whole=$root/tests/formats/result-1-0.2.0 file=runs/pias_seed1/run.json field damage
	cp -r "$whole" out
	for field in {0..7}; do
		for damage in "del(.[$field])" ".[$field] = [1, 2]"; do
			jq ".series.network.ports[1] |= ($damage)" "$whole/$file" >"out/$file"
			refuses 'damaged: port 1 is not a list of 8 numbers' shortq report out
		done
	done
}

check "the report names the best scheme, draws each link, and gives each scheme a panel" compares
check "schemes are compared seed by seed, and equals are not best" pairs_the_seeds
check "distributions pool the seeds, in the user's bins, with their numbers and PDFs" pools_the_seeds
check "a sweep's values stand in order, and to scale" draws_a_sweep_to_scale
check "curves and bars differ in more than colour" curves_differ_in_grey
check "one figure is chosen by name, and drawn for a column" draws_one_figure_for_a_paper
check "a user's file is not replaced by a figure" keeps_a_users_figure
check "a stored port that lacks a number is refused by name" damaged_ports
finish
