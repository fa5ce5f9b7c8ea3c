#!/bin/bash
# The tests' own assertions can fail.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# verdicts ASSERTION...: each line of the input is "pass" or "fail", and the last argument.
verdicts() {
	local wanted condition verdict
	while read -r wanted condition; do
		"$@" "$condition" </dev/null && verdict=pass || verdict=fail
		[[ $verdict == "$wanted" ]] || { echo "should $wanted: $condition"; return 1; }
	done
}

holds_needs_values() {
	verdicts holds <<-'END'
		pass 1 < 2 && (3 - -1) / 2 == 2 || 0 > 1
		pass 1.5e-3 >= .001 && !(sqrt(4) != 2) && 1 / 0.5 == 2
		pass "a" == "a"
		fail 2 < 1
		fail null == 0
		fail 1 + null > 0
		fail  == 0
		fail  + 1 > 0
		fail  - 5 < 8000
		fail 1 2 > 3
		fail "" == ""
		fail 1 / 0 > 2
		fail nan < 1
		fail 1 + 1
		fail
	END
}

json_needs_values() {
	echo '{"n": 3, "none": null, "no": false, "text": "a", "list": [1, 2], "empty": [], "in": {"n": 1}}' >a.json
	verdicts json a.json <<-'END'
		pass .n < 8 and .n <= 3 and .n > 2 and .n >= 3 and .n != 4 and .n + .in.n == 4 and .text == "a"
		pass .list | add == 3 and min == 1 and max == 2 and all(. > 0) and any(. > 1) and . == [1, 2]
		pass (.no | not) and (.empty | length) == 0 and (has("absent") | not)
		pass .list[] > 0
		pass is_null("none")
		fail is_null("absent")
		fail is_null("n")
		fail .n < 3
		fail .n > 3
		fail .n <= 2
		fail .n >= 4
		fail .n != 3
		fail .absent < 8
		fail .none <= 8
		fail 8 > .absent
		fail 8 >= .in.absent
		fail .absent != 0
		fail .absent == .none
		fail .absent + 1 == 1
		fail .absent | not
		fail .absent | length == 0
		fail .absent | has("n") | not
		fail [.n, .absent] | add == 3
		fail [.n, .absent] | max == 3
		fail .in > 8
		fail nan < 8
		fail .empty | all(. > 0)
		fail all(.empty[]; . > 0)
		fail .empty[] > 0
		fail .list[] > 1
		fail .n
	END
	: >empty.json
	verdicts json empty.json <<<'fail true'
	verdicts json absent.json <<<'fail true'
}

result_needs_values() {
	mkdir out
	echo '{"runs": [{"scheme": "s", "drops": 0, "jain": null}]}' >out/summary.json
	verdicts result <<-'END'
		pass .s.drops == 0
		pass .s | is_null("jain")
		fail .s.jain < 1
		fail .s.queue_pkts.mean < 8
		fail .other.drops < 1
	END
}

output_must_match() {
	verdicts says '^b$' printf <<<$'pass a\\nb\nfail ab'
	verdicts says '' echo <<<'fail a'
	verdicts says a sh -c <<<'fail echo a; false'
	verdicts refuses a sh -c <<<$'pass echo a; false\nfail echo a\nfail echo b; false'
}

# suite LINE...: runs a suite of those lines.
suite() { printf '%s\n' ". '$root/selftests/ktap.sh'" "$@" finish | SHORTQ_CASES='' bash; }

# shellcheck disable=SC2016
a_failure_is_final() {
	says '^ok 1 a$' suite 'check a true'
	refuses '^1\.\.0$' suite
	refuses '^not ok 1 a$' suite 'f() { false; true; }' 'check a f'
	refuses '^not ok 1 a$' suite 'f() { value=$(false; echo 1); }' 'check a f'
	refuses '^not ok 1 a$' suite "f() { echo >>'$PWD/tries'; false; }" 'check a f' 'check b true'
	holds "$(wc -l <tries) == 1"
}

check "holds fails on a word, an empty operand and a division by zero" holds_needs_values
check "json fails on a missing key, a null, an empty list and an empty file" json_needs_values
check "so does result" result_needs_values
check "says and refuses need the status and the output" output_must_match
check "a case ends at its first failure and has one try, and an empty suite fails" a_failure_is_final
finish
