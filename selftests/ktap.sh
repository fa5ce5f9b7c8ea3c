# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Cases and assertions. A case runs in a subshell and ends at its first failed command.
#
# A suite knows its number of cases only at the end. TAP allows a plan there and KTAP does not, so a suite
# prints TAP, and run.sh makes KTAP of it.

cases=0 failures=0
strict_jq=$(<"$(dirname "${BASH_SOURCE[0]}")/strict.jq")
exec {silence}<> <(:) # waiting to read it is a sleep that starts no process
echo "TAP version 13"

# check DESCRIPTION COMMAND...: SHORTQ_CASES, a pattern, picks cases by their descriptions.
check() {
	local work status
	[[ $1 =~ ${SHORTQ_CASES:-.} ]] || return 0
	work=$(mktemp -d)
	(
		set -eEo pipefail
		shopt -s inherit_errexit
		trap 'echo "failed at ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
		trap clean_up EXIT
		cd "$work"
		"${@:2}"
	) >"$work.log" 2>&1 </dev/null
	status=$?
	((++cases))
	if ((status == 0)); then
		echo "ok $cases $1"
	else
		grep -v 'Killed  \|: ip netns exec' "$work.log" | tail -n 15 | sed 's/^/# /'
		echo "not ok $cases $1"
		((++failures))
	fi
	rm -rf "$work" "$work.log"
}

finish() {
	echo "1..$cases"
	((cases > 0 && failures == 0))
}

# Runs after each case. network.sh replaces it.
clean_up() { :; }

# holds AWK_CONDITION: on numbers and quoted text. awk would read a word such as null as 0, and the
# "- 5" that an empty operand leaves as a number, so the form is checked first.
holds() {
	local value='(-?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?|"[^"]+")' space=$' \t\n'
	local operand="([(!$space]|(sqrt|int|log|exp)\\()*${value}[)$space]*"
	local form="^$operand(([-+*/%^<>?:]|[<>=!]=|&&|\\|\\|)$operand)+\$" by_zero='/ *0+(\.0+)?([^0-9.]|$)'
	[[ $1 =~ $form && $1 == *[\<\>=]* && ! $1 =~ $by_zero ]] || { echo "not a comparison of values: $1"; return 1; }
	awk "BEGIN { exit !(${1//$'\n'/ }) }" || { echo "false: $1"; return 1; }
}

# has_line PATTERN TEXT
has_line() {
	local line
	while IFS= read -r line; do
		[[ ! $1 || ! $line =~ $1 ]] || return 0
	done <<<"$2"
	echo "no '$1' in: $2"
	return 1
}

# says PATTERN COMMAND...: the command succeeds, and its output matches.
says() {
	local output
	output=$("${@:2}" 2>&1) || { echo "$output"; return 1; }
	has_line "$1" "$output"
}

# refuses PATTERN COMMAND...: the command fails, and its output matches.
refuses() {
	local output
	if output=$("${@:2}" 2>&1); then
		echo "accepted: ${*:2}"
		return 1
	fi
	has_line "$1" "$output"
}

# json FILE JQ_CONDITION: the condition gives at least one result, and each is true. A missing key or
# a null is an error; see strict.jq.
json() {
	local verdicts
	verdicts=$(jq "$strict_jq $2" "$1") && [[ $verdicts && ${verdicts//true/} != *[!$'\n']* ]] && return
	jq -c . "$1" | cut -c1-1500
	echo "false: $2"
	return 1
}

# eventually COMMAND...: real time passes while a busy host does something else, so the limit only
# ends a hang. run.sh shortens it for virtual time.
eventually() {
	local end=$((SECONDS + ${SHORTQ_PATIENCE:-900})) tenths=1
	while ((SECONDS < end)); do
		"$@" >/dev/null 2>&1 && return
		# Each look costs more than the wait, so the waits grow, to 0.4 s.
		read -rt "0.$tenths" -u "$silence" || true
		((tenths == 4)) || ((++tenths))
	done
	"$@"
}
