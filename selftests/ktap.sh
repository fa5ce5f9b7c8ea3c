# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# KTAP output, and assertions. A case runs in a subshell and ends at its first failed command.

cases=0 failures=0
echo "KTAP version 1"

# check DESCRIPTION COMMAND...
check() {
	local work
	work=$(mktemp -d)
	(
		set -eEo pipefail
		trap 'echo "failed at ${BASH_SOURCE[0]##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
		trap clean_up EXIT
		cd "$work"
		"${@:2}"
	) >"$work/.log" 2>&1 </dev/null
	local status=$?
	((++cases))
	if ((status == 0)); then
		echo "ok $cases $1"
	else
		grep -v 'Killed  \|: ip netns exec' "$work/.log" | tail -n 15 | sed 's/^/# /'
		echo "not ok $cases $1"
		((++failures))
	fi
	rm -rf "$work"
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

# eventually COMMAND...: within thirty seconds.
eventually() {
	local end=$((SECONDS + 30))
	while ((SECONDS < end)); do
		"$@" >/dev/null 2>&1 && return
		sleep 0.1
	done
	"$@"
}
