#!/bin/bash
# Runs each linter and type checker, and prints one result for each.
# shellcheck disable=SC2317 # the linters are called by name
set -uo pipefail
cd "$(dirname "$(readlink -f "$0")")/.." || exit

kernel=$(scripts/lab-kernel.sh)
files() { find "$@" -type f | sort; }
mapfile -t kernel_c < <(files kmod tools/bpf/programs -name '*.[ch]' ! -name '*.mod.c')
mapfile -t cpp < <(files tools tests bench examples \( -name '*.cpp' -o -name '*.[ch]' \) ! -path '*/bpf/programs/*')
mapfile -t shell < <(files .ci scripts selftests tests bench packaging \
	\( -name '*.sh' -o -name '*.bash' -o -name run -o -name '*.postinst' -o -name '*.prerm' \))

checkpatch() {
	"$kernel/src/scripts/checkpatch.pl" --no-tree --terse --quiet --show-types --file "${kernel_c[@]}" |
		sed '/^total:/d'
}

sparse() {
	local report
	report=$(scripts/modules.sh "$kernel/obj" build/modules/sparse ARCH=um C=2 2>&1) ||
		{ echo "$report"; return 1; }
	! grep -E 'modules/sparse/.*(warning|error)' <<<"$report"
}

# A source is checked again when it, a header of ours that it includes, or the list of checks changes.
tidy_one() {
	local stamp
	stamp=$stamps/$(g++ -MM -MG -nostdinc -Itools -Ikmod -Ikmod/include "$1" | tr -d '\134' |
		xargs -n1 | grep -E '^(tools|kmod|tests)/' | xargs cat .clang-tidy | cksum | tr ' ' -)
	[[ -e $stamp ]] || { clang-tidy --quiet -p build/tidy "$1" 2>/dev/null && touch "$stamp"; }
}

tidy() {
	stamps=$(dirname "$kernel")/tidy-$(clang-tidy --version | cksum | cut -d' ' -f1)
	mkdir -p build/tidy "$stamps"
	# clang cannot read GCC's precompiled headers.
	sed 's/-Winvalid-pch -include [^ ]*//' build/cmake/compile_commands.json \
		>build/tidy/compile_commands.json
	export stamps
	export -f tidy_one
	# shellcheck disable=SC2016
	files tools tests -name '*.cpp' | xargs -P"$(nproc)" -n1 bash -c 'tidy_one "$0"'
}

format() { clang-format --dry-run --Werror "${cpp[@]}"; }
shell() { shellcheck --external-sources "${shell[@]}"; }
manuals() { mandoc -Tlint -Wwarning packaging/man/*; }

(($#)) || set -- checkpatch sparse format tidy shell manuals
number=0 status=0
for linter; do
	verdict=ok
	"$linter" 2>&1 | sed 's/^/# /' || verdict="not ok" status=1
	echo "$verdict $((++number)) $linter"
done
exit $status
