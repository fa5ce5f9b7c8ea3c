#!/bin/bash
# Runs clang-tidy on each source that has changed since it last passed.
#
#   tidy.sh STAMP_DIR [DIRECTORY...]
#
# Nearly all of clang-tidy's time goes to the libraries' headers, so a directory's sources are checked
# as one file. If that fails, for a finding or for two private names that clash, so is each half.
# shellcheck disable=SC2317 # xargs calls the functions
set -uo pipefail
cd "$(dirname "$(readlink -f "$0")")/.." || exit

stamps=$1/tidy-$(clang-tidy --version | cksum | cut -d' ' -f1)
shift

# A source changes with a header of ours that it includes, and with the list of checks.
stamp_of() {
	echo "$stamps/$(g++ -MM -MG -nostdinc -Itools -Ikmod -Ikmod/include -Ilab -Ilab/include "$1" | tr -s ' \134' '\n' |
		grep -E '^(tools|kmod|lab|tests)/' | xargs cat .clang-tidy | sha256sum | cut -c1-32)"
}

# A file that is private from end to end, as a command or a test is, gets a namespace of its own.
joined() {
	local source
	for source; do
		if [[ $(grep -c '^namespace {$' "$source") == 1 && $(grep -A1 '^namespace shortq {$' "$source") == *$'\nnamespace {' &&
			$(tail -n 2 "$source") == $'}  // namespace\n}  // namespace shortq' ]]; then
			sed "s/^namespace {$/namespace part_${source//[^a-z0-9]/_} {/" "$source"
		else
			cat "$source"
		fi
	done
}

# The modules' tables of parameters are C.
check() { clang-tidy --quiet --extra-arg=-Wno-c99-designator -p build/tidy "$@" 2>/dev/null; }

# together SOURCE...: clang-tidy takes the joined file for the first source, and so uses its flags.
together() {
	local file=$PWD/build/tidy/${1//\//-}
	joined "$@" >"$file"
	jq -n --arg name "$PWD/$1" --arg file "$file" \
		'{version: 0, "use-external-names": false, roots: [{type: "file", name: $name, "external-contents": $file}]}' \
		>"$file.overlay"
	check --vfsoverlay="$file.overlay" --extra-arg=-Wno-shadow "$1" >"$file.log"
}

# halving SOURCE...
halving() {
	local source status=0 half=$(($# / 2))
	if (($# == 1)); then
		check "$1" || return
	elif ! together "$@"; then
		halving "${@:1:half}" || status=1
		halving "${@:half+1}" || status=1
		return $status
	fi
	for source; do touch "${stamp[$source]}"; done
}

check_directory() {
	local source stale=()
	local -A stamp
	for source in "$1"/*.cpp; do
		stamp[$source]=$(stamp_of "$source")
		[[ -e ${stamp[$source]} ]] || stale+=("$source")
	done
	((${#stale[@]} == 0)) || halving "${stale[@]}"
}

mkdir -p build/tidy "$stamps"
# clang cannot read GCC's precompiled headers.
sed 's/-Winvalid-pch -include [^ ]*//' build/cmake/compile_commands.json >build/tidy/compile_commands.json
export stamps
export -f stamp_of joined check together halving check_directory
(($#)) || set -- tools tests
# shellcheck disable=SC2016
find "$@" -name '*.cpp' -printf '%h\n' | sort -u | xargs -P"$(nproc)" -n1 bash -c 'check_directory "$0"'
