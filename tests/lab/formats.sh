#!/bin/bash
# Files of each released format still open. tests/laws/wire_test.cpp has the wire formats.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

formats=$root/tests/formats

# The stored result is this scenario's, from the first release.
scenario() {
	run "$formats/scenario-1.toml"
	jq -s 'map(.runs[0].traffic)' out/summary.json "$formats/result-1/summary.json" >both.json
	# The stored run's D2TCP did not round its cuts down, and so carried a little less.
	json both.json 'map(.long.goodput_gbps) | .[0] / .[1] | . > 0.98 and . < 1.06'
	json both.json 'map(.replies.fct_ms.mean) | .[0] / .[1] - 1 | fabs < 0.05'
}

stored_result() {
	cp -r "$formats/result-1" old
	says '^d2tcp +3.703 ' shortq report old --out out
	diff <(jq .runs out/summary.json) <(jq .runs "$formats/result-1/summary.json")
	holds "$(grep -c '<svg' out/report.html) >= 3"
}

settings() {
	shortq exec -- sh -c "ip link add eth0 up type dummy && shortq config restore '$formats/settings-1.toml' >&2 &&
		shortq config save -" | diff - "$formats/settings-1.toml"
}

check "a scenario of format 1 keeps its meaning" scenario
check "a result of format 1 opens whole" stored_result
check "a settings file of format 1 is restored whole" settings
finish
