# shellcheck shell=bash
# Tests of the program from outside, as a user runs it. They load nothing into this machine.

root=$(readlink -f "$(dirname "${BASH_SOURCE[0]}")/../..")
PATH=$root/build:$PATH
# shellcheck source=selftests/ktap.sh
. "$root/selftests/ktap.sh"

# star HOSTS DURATION TRAFFIC_KEYS [SCHEME_KEYS]: writes test.toml, at 10 Gb/s and 100 us.
star() {
	cat >test.toml <<-END
		duration = "$2"
		network = { topology = "star", hosts = $1, rate = "10Gbit", rtt = "100us" }
		traffic = [{ name = "t", $3 }]
		scheme = [{ name = "s", ${4:-cc = \"reno\"} }]
	END
}

# run SCENARIO OPTION...
run() { shortq run "$@" --out out --force --jobs 1; }

# result JQ_CONDITION: on an object of the runs by scheme. As in json, a missing key fails.
result() { json out/summary.json "INDEX(.runs[]; .scheme) | $1"; }
