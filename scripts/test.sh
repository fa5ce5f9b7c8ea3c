#!/bin/bash
# Runs every suite, as many at a time as there are CPUs. Prints one line for each test.
set -uo pipefail
cd "$(dirname "$(readlink -f "$0")")/.." || exit

# one NAME COMMAND...
one() {
	local log=build/test/${1// /-}.log status=0
	"${@:2}" >"$log" 2>&1 || status=1
	{
		echo "# $1: $SECONDS s"
		sed -nE "/^(not )?ok [0-9]+ [a-z]+ on [a-z0-9.]+$/d
			s/^ *((not )?ok) [0-9]+ /\1 - $1: /p; s/^ *# /# /p
			s/^\[       OK \] (\S+).*/ok - $1: \1/p; s/^Done ([0-9]+) runs.*/ok - $1: \1 inputs/p" "$log"
		((status == 0)) || { tail -n 20 "$log" | sed 's/^/# /'; echo "not ok - $1; see $log"; }
	} | flock build/test cat
	return $status
}

# The longest come first.
suites() {
	local guest suite fuzz="-seed=1 -artifact_prefix=build/test/"
	echo "dkms tests/lab/dkms.sh"
	echo "backends selftests/run.sh 6.12 backends"
	for suite in bpf stress algorithms; do
		for guest in 6.1 6.12; do
			echo "'$suite on $guest' selftests/run.sh $guest $suite"
		done
	done
	for suite in stress scout switch settings impairments algorithms; do
		echo "'$suite on debug' selftests/run.sh debug $suite"
	done
	for suite in physics behaviour commands builds; do
		echo "$suite tests/lab/$suite.sh"
	done
	echo "scale selftests/run.sh lab scale"
	echo "unit build/unit_tests"
	echo "'fuzzed packets' build/fuzz_packets $fuzz -runs=2000000 -max_len=64"
	echo "'fuzzed files' build/fuzz_files $fuzz -runs=10000 build/test/corpus tests/fuzz/seeds scenarios"
}

rm -rf build/test
mkdir -p build/test/corpus
export -f one
suites | xargs -L1 -P"$(nproc)" bash -c 'one "$@"' one
