#!/bin/bash
# Refuses an include that runs against scripts/layers, and a circle among the files of a module.
# A test may include anything.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."

declare -A rank
line=0
while read -r folders; do
	((++line))
	for folder in $folders; do rank[$folder]=$line; done
done < <(grep -v '^#' scripts/layers)

# Prints "file header" for each include of a header of ours.
includes() {
	local file name base
	grep -rE --include='*.[ch]' --include='*.cpp' --exclude='*_test.cpp' '^#include ' kmod lab tools |
		sed -E 's/:#include ["<]([^">]*).*/ \1/' | while read -r file name; do
		for base in "${file%/*}" tools kmod/include kmod lab/include lab; do
			[[ -f $base/$name ]] || continue
			[[ $name == ../* ]] && echo "$file ${base%/*}/${name#../}" || echo "$file $base/$name"
			break
		done
	done
}

# Sets "layer" to the listed folder that holds the file, or to nothing.
find_layer() {
	layer=$1
	until [[ ${rank[$layer]:-} ]]; do
		[[ $layer == */* ]] || { layer= && return; }
		layer=${layer%/*}
	done
}

edges=$(includes)
status=0
while read -r file header; do
	find_layer "$file" && own=$layer
	find_layer "$header"
	if [[ ! $own || ! $layer ]]; then
		echo "$file: it or $header is in no folder of scripts/layers"
		status=1
	elif [[ $own != "$layer" ]] && ((rank[$layer] >= rank[$own])); then
		echo "$file: includes $header, but $layer does not lie below $own"
		status=1
	fi
done <<<"$edges"
# A source and its header are one unit.
sed -nE '/^(kmod|lab)/s/\.[ch]\b//gp' <<<"$edges" | tsort >/dev/null || status=1
exit $status
