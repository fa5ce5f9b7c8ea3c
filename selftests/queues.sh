#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A port's data queues, as an operator sets them up, reads them and saves them.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

queues=(--queue 'name=fast,dscp=18,46,strict,buffer=20p' --queue 'name=new,dscp=10,weight=3,ecn=5p'
	--queue '{ name = "old", default = true, weight = 1, ecn = { min = "40p", max = "60p", probability = 0.1 } }')

# in_queues JQ_CONDITION
in_queues() {
	s shortq switch show to_b --json >port.json
	json port.json ".to_b.queues | $1"
}

# burst COUNT TOS [PING_OPTION...]
burst() { a ping -q -c"$1" -l"$1" -S400000 -W9 -Q"$2" -s1300 "${@:3}" $B; }

# sorts IP [SWITCH_OPTION...]: the TOS 42 is DSCP 10, and capable of ECN.
sorts() {
	network bridged "$1"
	s shortq switch apply to_b --rate 1Mbit "${queues[@]}" "${@:2}"
	says ' 3 received' burst 3 184
	says ' 30 received' burst 30 42
	says ' 30 received' burst 30 2
	says ' 2 received' a ping -q -c2 -i0.01 -Q4 -s16 $B
	in_queues '.fast.packets == 3 and .new.packets == 30 and .old.packets >= 30 and .new.marks > 15 and .old.marks == 0'
	port to_b '.scouts == 2 and .marks > 15 and .drops == 0'
	s shortq status --prometheus >metrics
	says '^shortq_class_packets_total.device="to_b",queue="new". 30$' cat metrics
	says 'queue . name = "fast", dscp = .18, 46., strict = true' s shortq switch show
}

# The burst takes a second to leave.
overtakes() {
	network
	s shortq switch apply to_b --rate 500Kbit "${queues[@]}" "$@"
	burst 45 0 >/dev/null &
	eventually in_queues '.old.queue_pkts > 20'
	says ' 1 received' a ping -q -c1 -W0.1 -Q72 $B
	in_queues '.old.queue_pkts > 0'
	wait
}

# So they are while "apply" has yet to add the filters.
unsorted_packets_are_data() {
	network
	s shortq switch apply to_b --stock --scouts 1 "${queues[@]}"
	s tc filter delete dev to_b parent 5c00:
	says ' 3 received' burst 3 0
	in_queues '.old.packets >= 3'
	port to_b '.scouts == 0'
}

changes_under_load() {
	network
	s shortq switch apply to_b --rate 100Kbit "${queues[@]}" --shared-buffer 1MB
	burst 40 40 >pings &
	eventually in_queues '.new.queue_pkts > 20'
	s shortq switch apply to_b --rate 100Kbit --queue name=x,dscp=10 --queue name=y,default
	in_queues '.x.queue_pkts > 10 and .y.queue_pkts == 0'
	s shortq switch apply to_b --rate 10Mbit
	in_queues '. == {}'
	wait
	says ' 40 received' cat pings
	port to_b '.queue_pkts == 0 and .drops == 0'
}

is_saved_and_restored() {
	network
	s shortq switch apply to_b "${queues[@]}" --ecn 10p:30p:0.5 --scouts 2
	s shortq config save saved.toml
	says '^  . name = "old", default = true, weight = 1, ecn = "40p:60p:0.1" .,$' cat saved.toml
	s shortq switch remove to_b
	s shortq config restore saved.toml
	s shortq config save - | diff saved.toml -
	says ' 3 received' burst 3 72
	in_queues '.fast.packets == 3'
	sed -i 's/dscp = .10./dscp = [18]/' saved.toml
	refuses "saved.toml:[0-9]+: dscp: 18 belongs to the queue 'fast'" s shortq config restore saved.toml
}

refuses_bad_queues() {
	network
	refuses 'no default queue' s shortq switch apply to_b --queue name=a,dscp=1
	refuses 'weight of 0' s shortq switch apply to_b --queue name=a,default,weight=0
	refuses "nearest known one is 'weight'" s shortq switch apply to_b --queue default,wieght=2
	refuses 'scouts: ' s shortq switch apply to_b --scouts 0
	refuses "whole port's queue" s shortq switch apply to_b --stock --ecn 5p --queue default,ecn=port
	says 'no port is set up' s shortq switch show
	"$programs/bad_queues"
}

check "sch_dcport sorts by DSCP, marks each queue by itself, and shows each" sorts 4
check "so it does over IPv6, with Scouts that have a weight" sorts 6 --scouts 1
check "--stock does the same" sorts 4 --stock
check "and over IPv6, with Scouts that have a weight" sorts 6 --stock --scouts 1
check "a strict queue overtakes" overtakes
check "so it does with --stock" overtakes --stock
check "with --stock, what no filter sorts goes to the default queue" unsorted_packets_are_data
check "queues change under load, and lose nothing" changes_under_load
check "queues are saved and restored" is_saved_and_restored
check "the command and the module both refuse bad queues" refuses_bad_queues
finish
