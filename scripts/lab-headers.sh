#!/bin/bash
# Copies what it takes to build a module for a lab kernel, as one tree that works anywhere.
#
#   lab-headers.sh KERNEL_BUILD_DIR OUTPUT_DIR
set -euo pipefail

objects=$(readlink -f "$1")
sources=$objects/../src
mkdir -p "$2"

# The drivers' own headers are half of the bytes, and nothing in this kernel uses them.
tar -C "$sources" -cf - --exclude={include/{dt-bindings,drm,media,sound,soc,linux/{mfd,platform_data}},scripts/{dtc,kconfig,coccinelle,gdb}} \
	Makefile include scripts arch/um/{Makefile{,-skas,-os-Linux},include} arch/x86/{Makefile.um,include,um/asm,um/shared} |
	tar -C "$2" -xf -
tar -C "$objects" -cf - --exclude={'*.cmd','*.o',scripts/kconfig} \
	.config Module.symvers include scripts arch/{um,x86}/include | tar -C "$2" -xf -
