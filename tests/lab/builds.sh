#!/bin/bash
# The modules build without a warning for PREEMPT_RT. `make vm` builds them for the plain kernels.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

builds_for_rt() {
	local kernel built
	kernel=$("$root/scripts/debian-kernel.sh" "$1" rt)
	grep -q '^CONFIG_PREEMPT_RT=y' "$kernel/build/.config"
	built=$("$root/scripts/cached-modules.sh" "$kernel/build" "$root/build/modules/rt-$1")
	grep -qa 'vermagic=[^ ]*-rt-amd64 ' "$built/tcp_dwtcp.ko"
}

for version in 6.1 6.12; do
	check "the modules build for $version with PREEMPT_RT" builds_for_rt $version
done
finish
