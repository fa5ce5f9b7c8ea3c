#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How often our locks are taken, by the debug lab's lock statistics.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

# A lock's name is a string in the module that made it. The lab's own modules are not deployed.
acquisitions() {
	find "/lib/modules/$(uname -r)/extra" -name '*.ko' ! -name 'lab_*' -exec strings {} + >names
	awk -F': +' 'NR == FNR { ours[$0]; next }
		{ gsub(/^ +|#.*|-[RW]$/, "", $1) }
		$1 in ours && split($2, column, " ") == 12 { sum += column[8] }
		END { print sum + 0 }' names /proc/lock_stat
}

# A Scout takes its path's lock when it is sent, and again when it is answered.
takes_none_per_ACK() {
	local taken scouts=0 acks
	network
	bottleneck --ecn 5p
	choose "$1"
	modprobe hscc_shim
	echo 0 >/proc/lock_stat
	transfer 2000000
	taken=$(acquisitions)
	acks=$(a nstat -asz TcpInSegs | awk 'END { print $2 }')
	[[ $1 != dwtcp ]] || scouts=$(counter a scout sent)
	[[ $1 != dwtcp ]] || holds "$scouts > 20" # which shows that the statistics count our locks
	holds "$taken >= $scouts && $taken <= 2 * $scouts + 20 && $taken < $acks / 4"
}

for cc in dwtcp d2tcp rtcp dctcp_fair lanes; do
	check "$cc and the shim take no lock for an ACK" takes_none_per_ACK $cc
done
finish
