#!/bin/bash
# Builds the modules against a kernel's build directory, outside the source tree. For the lab's
# kernel it also builds those of lab/, into OUTPUT_DIR/lab.
#
#   modules.sh KERNEL_BUILD_DIR OUTPUT_DIR [KBUILD_ARGUMENT...]
set -euo pipefail
unset MAKEFLAGS MFLAGS MAKELEVEL

root=$(readlink -f "$(dirname "$(readlink -f "$0")")/..")
kernel=$1
mkdir -p "$2"
out=$(readlink -f "$2")
arguments=("${@:3}")

# build FOLDER OUTPUT_DIR: Kbuild writes beside its sources, so it gets a tree of links.
build() {
	cp -rsn "$root/$1/." "$2"
	make -s -C "$kernel" M="$2" SHORTQ_KMOD="$out" -j"$(nproc)" CONFIG_DEBUG_INFO_BTF_MODULES= \
		"${arguments[@]}" modules
}

find "$out" -xtype l -delete
build kmod "$out"
if grep -qsx CONFIG_UML_TIME_TRAVEL_SUPPORT=y "$kernel/.config"; then
	build lab "$out/lab"
fi
