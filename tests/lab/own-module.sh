#!/bin/bash
# A user's own congestion control. own-extras.sh has the slower cases.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

with_module() {
	cp -r "$root/examples/tcp_example" mine
	star 3 20ms 'kind = "bulk", from = "h1-h2", to = "h0"' 'cc = "example", module = "mine"'
}

takes_its_parameter() {
	with_module
	run test.toml --sweep scheme.s.params.target_us=20,150
	json out/summary.json '.runs | all(.traffic.t.live_cc == "example") and
		.[0].queue_pkts.mean < 45 and .[1].queue_pkts.mean > 90'
	diff -r mine "$root/examples/tcp_example"
	says '^7$' shortq exec --module mine --param target_us=7 -- \
		sh -c 'modprobe tcp_example && cat /sys/module/tcp_example/parameters/target_us'
}

is_checked() {
	with_module
	refuses "test.toml:4: .* registers 'example', but the scheme's cc is 'cubic'" \
		shortq check test.toml --set scheme.s.cc=cubic
	refuses "unknown parameter 'target'.*target_us" shortq check test.toml --set scheme.s.params.target=1
	refuses 'soon.* invalid for parameter' shortq check test.toml --set scheme.s.params.target_us=soon
	rm mine/Kbuild
	refuses 'test.toml:4: module: mine: there is no Kbuild' shortq check test.toml
}

check "a module builds outside its folder, and takes a read-only parameter" takes_its_parameter
check "a module's name and parameters are checked" is_checked
finish
