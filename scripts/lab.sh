#!/bin/bash
# Assembles a lab: the kernel, and its modules with ours.
#
#   lab.sh OUTPUT_DIR [FLAVOUR]
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

here=$(dirname "$(readlink -f "$0")")
out=$1
kernel=$("$here/lab-kernel.sh" "${@:2}")
release=$(cat "$kernel/obj/include/config/kernel.release")
objects=$out.objects

if [[ $(readlink "$out/linux") != "$kernel/obj/linux" ]]; then
	rm -rf "$out" "$objects"
	mkdir -p "$out"
	cp -r "$kernel/root/lib" "$out/"
	rm -f "$out/lib/modules/$release/build"
	ln -s "$kernel/obj/linux" "$out/linux"
fi
"$here/modules.sh" "$kernel/obj" "$objects" ARCH=um
mkdir -p "$out/lib/modules/$release/extra"
cp -u "$objects"/*.ko "$out/lib/modules/$release/extra/"
depmod -b "$out" "$release"
