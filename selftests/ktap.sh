# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# KTAP output, and assertions. A case runs in a subshell and ends at its first failed command.

cases=0 failures=0
echo "KTAP version 1"

# attempt COMMAND...: leaves its output in $log.
attempt() {
	local work status
	work=$(mktemp -d)
	(
		set -eEo pipefail
		trap 'echo "failed at ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
		trap clean_up EXIT
		cd "$work"
		"$@"
	) >"$log" 2>&1 </dev/null
	status=$?
	rm -rf "$work"
	return $status
}

# check DESCRIPTION COMMAND...
check() {
	local log status try
	log=$(mktemp)
	for ((try = 1; ; try++)); do
		attempt "${@:2}"
		status=$?
		((status != 0 && try < ${tries:-1})) || break
		echo "# once more, after: $(tail -n 2 "$log" | head -n 1)"
	done
	((++cases))
	if ((status == 0)); then
		echo "ok $cases $1"
	else
		grep -v 'Killed  \|: ip netns exec' "$log" | tail -n 15 | sed 's/^/# /'
		echo "not ok $cases $1"
		((++failures))
	fi
	rm "$log"
}

# A check of rates or delays. A VM runs in real time, so a stall of its host can spoil one.
check_timing() {
	local tries=1
	[[ ${SHORTQ_GUEST:-} != vm ]] || tries=3
	check "$@"
}

finish() {
	echo "1..$cases"
	((failures == 0))
}

# Runs after each case. network.sh replaces it.
clean_up() { :; }

# holds AWK_CONDITION
holds() {
	awk "BEGIN { exit !($1) }" || { echo "false: $1"; return 1; }
}

# says PATTERN COMMAND...: the command succeeds, and its output matches.
says() {
	local output
	output=$("${@:2}" 2>&1) || { echo "$output"; return 1; }
	grep -Eq -- "$1" <<<"$output" || { echo "no '$1' in: $output"; return 1; }
}

# refuses PATTERN COMMAND...: the command fails, and its output matches.
refuses() {
	local output
	if output=$("${@:2}" 2>&1); then
		echo "accepted: ${*:2}"
		return 1
	fi
	grep -Eq -- "$1" <<<"$output" || { echo "no '$1' in: $output"; return 1; }
}

# json FILE JQ_CONDITION
json() {
	jq -e "$2" "$1" >/dev/null || { jq -c . "$1" | cut -c1-1500; echo "false: $2"; return 1; }
}

# eventually COMMAND...: an emulated CPU gets longer.
eventually() {
	local end=$((SECONDS + 30))
	[[ ${SHORTQ_GUEST:-} != vm ]] || ((end += 90))
	while ((SECONDS < end)); do
		"$@" >/dev/null 2>&1 && return
		sleep 0.1
	done
	"$@"
}
