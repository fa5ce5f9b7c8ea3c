#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The native and ssh backends, with real sshd instances in namespaces.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

scenario() {
	cat >test.toml <<-END
		duration = "${2:-2s}"
		warmup = "500ms"
		network = { topology = "star", hosts = 2, rate = "4Mbit", rtt = "10ms" }
		traffic = [{ name = "t", kind = "$1", from = "h0", to = "h1" }]
		scheme = [{ name = "d2tcp", cc = "d2tcp", ecn = "4p" }]
	END
}

# The payload of 4 Mb/s is 3.766 Mb/s.
is_sound() {
	json out/summary.json '.runs[0] | .marks > 0 and
		(.traffic.t | .live_cc == "d2tcp" and .goodput_gbps > 0.0035 and .goodput_gbps < 0.0038)'
}

native() {
	scenario bulk
	shortq run test.toml --backend native --out out --set network.hosts=3 --set traffic.t.from=h0,h2
	is_sound
	json out/runs/d2tcp_seed1/run.json '.build | has("the module tcp_d2tcp") and has("the module shortq_core")'
	# So slow a link may not keep a CPU busy for one tick.
	json out/summary.json '.runs[0].cpu_busy | . >= 0 and . < 0.5'
}

testbed() {
	network routed
	ssh-keygen -qt ed25519 -N '' -f key
	mkdir -p /run/sshd
	# A login runs none of the host's own modules, greetings and shell start-up files.
	printf '%s required pam_permit.so\n' auth account session >/etc/pam.d/sshd
	for host in a b s; do
		$host /usr/sbin/sshd -f /dev/null -h "$PWD/key" -o "AuthorizedKeysFile $PWD/key.pub" \
			-o "StrictModes no" -o "PidFile none" -o "UsePAM yes" -o "KexAlgorithms curve25519-sha256" \
			-o "SetEnv HOME=$PWD" -o "PermitUserRC no"
	done
	ip -n s link set lo up
	jq -n --arg key "$PWD/key" --arg program "$(command -v shortq)" '
		def machine($address): {ansible_host: $address, ansible_ssh_private_key_file: $key,
			ansible_ssh_common_args: "-F /dev/null -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null",
			shortq_program: $program};
		{shortq: {hosts: ["a", "b"]}, switches: {hosts: ["s"]},
		 _meta: {hostvars: {a: machine("10.0.1.2"), b: machine("10.0.2.2"),
			s: (machine("10.0.1.1") + {shortq_ports: "to_b", shortq_port_rate: "4Mbit"})}}}' >hosts.json
	state >before
}

state() {
	s tc qdisc show
	a sysctl net.ipv4.tcp_congestion_control net.ipv4.tcp_ecn
	a ip route
}

restored() { state | diff before -; }

over_ssh() {
	testbed
	scenario "$1" 5s
	s shortq run test.toml --backend ssh --inventory hosts.json --out out
	is_sound
	restored
	json out/runs/d2tcp_seed1/run.json '.build | has("the module tcp_d2tcp on a") and has("the module sch_dcport on s")'
}

# Each machine has only its own end. A request takes several writes, between which arrivals are
# reported.
services_over_ssh() {
	testbed
	cat >test.toml <<-END
		duration = "1s"
		drain = "1s"
		network = { topology = "star", hosts = 2, rate = "4Mbit", rtt = "10ms" }
		traffic = [{ name = "calls", kind = "rpc", from = "h1", to = "h0", request = "3KB", size = "1KB", concurrency = 4, connections = 1, think = "100ms" },
		           { name = "new", kind = "incast", from = "h0", to = "h1", size = "1KB", interval = "250ms", connections = "new", think = "50ms" },
		           { name = "paused", kind = "bulk", from = "h0", to = "h1", size = "1KB", start = "200ms", connections = "pooled", pause = { length = "500ms" } }]
		scheme = [{ name = "cubic", cc = "cubic" }]
	END
	s shortq run test.toml --backend ssh --inventory hosts.json --out out
	json out/summary.json '.runs[0].traffic | all(.unfinished == 0) and .calls.flows > 30 and .new.flows == 4 and
		(map(.fct_ms.mean) | .[0] > 100 and .[0] < 125 and .[1] > 50 and .[1] < 75 and .[2] > 280 and .[2] < 320)'
}

# The second d2tcp is the first with another build ID, and is loaded from outside /lib/modules.
native_follows_modules() {
	scenario bulk 600ms
	sed -i 's/^scheme = \[/&{ name = "reno", cc = "reno" }, /' test.toml
	local run=(shortq run test.toml --backend native --out out)
	"${run[@]}"
	says '2 of 2 runs are in out' "${run[@]}"
	perl -0777 -pe 's/(\x03\0\0\0GNU\0)..../$1edit/s' "$(modinfo -n tcp_d2tcp)" >tcp_d2tcp.ko
	eventually rmmod tcp_d2tcp
	insmod tcp_d2tcp.ko
	says '^\[1/1\] d2tcp' "${run[@]}"
}

long_run() {
	testbed
	scenario bulk 100s
	ip netns exec s shortq run test.toml --backend ssh --inventory hosts.json --out out 2>errors &
	eventually says "$B.*d2tcp" a ss -Otin
}

interrupted() {
	long_run
	kill -TERM $!
	eventually restored
}

loses_a_host() {
	long_run
	ip netns pids b | xargs kill -9
	if wait $!; then false; fi
	grep -E 'dropped out|reset' errors
	restored
}

check "the native backend runs a scenario" native
check "it repeats the runs of a module that has been replaced, and no others" native_follows_modules
check "the ssh backend runs our traffic, and restores the hosts" over_ssh bulk
check "the ssh backend runs iperf3" over_ssh iperf3
check "the ssh backend runs pools, calls that overlap, thinking and pauses" services_over_ssh
check "an interrupted run restores the hosts" interrupted
check "a host that drops out fails the run, and the others are restored" loses_a_host
finish
