#!/bin/bash
# The report, in a real browser.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

report_is_safe_offline() {
	star 3 20ms 'kind = "bulk", from = "h1-h2", to = "h0"'
	# shellcheck disable=SC2016
	echo 'title = "<script>document.write(6*7+`pwned`)</script>"' | cat - test.toml >named.toml
	run named.toml
	local as_root=()
	((EUID != 0)) || as_root=(--no-sandbox)
	chromium --headless "${as_root[@]}" --disable-gpu --disable-background-networking \
		--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --dump-dom \
		"file://$PWD/out/report.html" >dom 2>/dev/null
	grep -q '&lt;script&gt;' dom
	refuses '^$' grep -E '42pwned|(src|href)="(http|//)' dom
	holds "$(grep -c '<svg' dom) >= 3"
}

check "the report works offline, and names stay text" report_is_safe_offline
finish
