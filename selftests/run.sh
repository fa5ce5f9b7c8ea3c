#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs suites, each in a fresh guest, as one KTAP document. A report in a guest's log fails its suite.
#
#   run.sh lab|debug|6.1|6.12 SUITE...
cd "$(dirname "$0")/.." || exit
guest=$1
shift
case $guest in
lab) options=() ;;
debug) options=(--kernel debug) ;;
*) options=(--backend vm --kernel "$guest") ;;
esac

echo "KTAP version 1"
echo "1..$#"
number=0 status=0
for suite; do
	verdict=ok threads=(--one-thread)
	[[ $suite != stress ]] || threads=() # it looks for races
	build/shortq exec "${options[@]}" "${threads[@]}" -- "selftests/$suite.sh" 2>&1 | sed -u 's/^/  /'
	((PIPESTATUS[0] == 0)) || verdict="not ok" status=1
	echo "$verdict $((++number)) $suite on $guest"
done
exit $status
