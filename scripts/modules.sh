#!/bin/bash
# Builds the modules against a kernel's build directory, outside the source tree.
#
#   modules.sh KERNEL_BUILD_DIR OUTPUT_DIR [KBUILD_ARGUMENT...]
set -euo pipefail
unset MAKEFLAGS MFLAGS MAKELEVEL

kmod=$(dirname "$(readlink -f "$0")")/../kmod
kernel=$1
mkdir -p "$2"
out=$(readlink -f "$2")
shift 2

# Kbuild writes beside its sources, so give it a tree of links.
find "$out" -xtype l -delete
cp -rsn "$(readlink -f "$kmod")/." "$out"
make -s -C "$kernel" M="$out" -j"$(nproc)" CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules
