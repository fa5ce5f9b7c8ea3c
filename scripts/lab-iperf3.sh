#!/bin/bash
# Gives a lab guest Debian 12's iperf3, if this system's is 3.16 or later. Those have threads that spin
# without a system call once they have sent their data, which stops the lab's clock for good.
#
#   lab-iperf3.sh GUEST_DIR
set -euo pipefail

here=$(dirname "$(readlink -f "$0")")
cache=${SHORTQ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/shortq}/iperf3-debian-12

[[ ! -e $1/iperf3 && $(iperf3 --version 2>/dev/null) == *"POSIX threads"* ]] || exit 0
if [[ ! -e $cache ]]; then
	"$here/packages.sh" iperf3
	rm -rf "$cache.partial"
	if ! mirror=$("$here/debian-mirror.sh") || ! mmdebstrap --quiet --mode=chrootless --variant=extract \
		--skip=check/chrootless --include=iperf3 bookworm "$cache.partial" "$mirror"; then
		echo "The lab has no iperf3 that it can run. Everything else works." >&2
		exit 0
	fi
	mv "$cache.partial" "$cache"
fi
mkdir "$1/iperf3"
cp -L "$cache"/usr/{bin/iperf3,lib/x86_64-linux-gnu/libiperf.so.0,share/doc/iperf3/copyright} "$1/iperf3"
