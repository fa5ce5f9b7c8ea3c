#!/bin/bash
# Runs the switch suite again and again, in a VM whose two CPUs run at once, to provoke a kernel
# warning. The kernel's log is written to build/soak as it grows, so all of it outlasts even a crash.
#
#   soak-switch.sh 6.1|6.12 ROUNDS
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
mkdir -p build/soak

for ((round = 1; round <= $2; round++)); do
	name=build/soak/switch-on-$1-$(date +%Y%m%dT%H%M%S)
	# shellcheck disable=SC2016
	if ! SHORTQ_KERNEL=$1 build/shortq exec --backend vm --kernel "$1" -- bash -c '
		dmesg --follow >"$1" &
		selftests/switch.sh
		status=$?
		kill $!
		exit $status' soak "$name.dmesg" 2>&1 | tee "$name.log"; then
		echo "round $round failed; see $name.log, and the kernel's whole log in $name.dmesg" >&2
		exit 1
	fi
	rm "$name".{log,dmesg}
done
