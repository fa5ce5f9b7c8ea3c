#!/bin/bash
# Runs every suite, as many at a time as there are CPUs. Prints one line for each test.
set -uo pipefail
cd "$(dirname "$(readlink -f "$0")")/.." || exit

# A kernel's report names its cause first. Any other failure does so last.
cause() {
	if grep -q 'reported a fault. Its log:$' "$1"; then
		sed -n '/Its log:$/,$p' "$1" | grep -vE '\] +(\? |(R[SB]P|R[AD]X|R1[03]|CR2|[CF]S|Code|Modules linked in):)' | sed -n 1,20p
	else
		tail -n 20 "$1"
	fi
}

# one NAME COMMAND...
one() {
	local log=build/test/${1// /-}.log status=0 start=$SECONDS
	"${@:2}" </dev/null >"$log" 2>&1 || status=1
	# A fault of QEMU's own, which only stress can meet; see docs/lab.md.
	if grep -q 'int3: 0000' "$log"; then
		echo "# $1: once more, after a stale breakpoint"
		"${@:2}" </dev/null >"$log" 2>&1
		status=$?
	fi
	{
		echo "# $1: $((SECONDS - start)) s"
		sed -nE "/^(not )?ok [0-9]+ [a-z]+ on [a-z0-9.]+$/d
			s/^ *((not )?ok) [0-9]+ /\1 - $1: /p; s/^ *# /# /p
			s/^\[       OK \] (\S+).*/ok - $1: \1/p; s/^Done ([0-9]+) runs.*/ok - $1: \1 inputs/p" "$log"
		((status == 0)) || { cause "$log" | sed 's/^/# /'; echo "not ok - $1; see $log"; }
	} | flock build/test cat
	return $status
}

# These measure rates in real time, so they take turns.
in_real_time() {
	local guest suite status=0
	for guest in 6.1 6.12; do
		for suite in backends bpf; do
			one "$suite on $guest" selftests/run.sh $guest $suite || status=1
		done
	done
	return $status
}

# The longest come first. A fuzzer repeats only if its addresses do.
suites() {
	local guest suite fuzz="-seed=1 -print_funcs=0 -artifact_prefix=build/test/"
	echo in_real_time
	echo "one deployment tests/lab/deployment.sh"
	for suite in switch scout settings impairments algorithms stress; do
		for guest in debug 6.1 6.12; do
			echo "one '$suite on $guest' selftests/run.sh $guest $suite"
		done
	done
	for suite in behaviour builds physics commands; do
		echo "one $suite tests/lab/$suite.sh"
	done
	echo "one scale selftests/run.sh lab scale"
	echo "one locks selftests/run.sh debug locks"
	echo "one unit build/unit_tests"
	echo "one 'fuzzed packets' setarch -R build/fuzz_packets $fuzz -runs=2000000 -max_len=64"
	echo "one 'fuzzed files' setarch -R build/fuzz_files $fuzz -runs=5000 build/test/corpus tests/fuzz/seeds scenarios"
}

rm -rf build/test
mkdir -p build/test/corpus
export -f cause one in_real_time
suites | xargs -L1 -P"$(nproc)" bash -c '"$@"' suite
