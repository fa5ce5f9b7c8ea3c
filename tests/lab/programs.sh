#!/bin/bash
# Programs and modules that were not written for the lab run there, and their figures are true.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

habits=$root/build/guest_habits

# programs CLIENT [SERVER [FIGURE]]: on h1 and h2, and on h0.
programs() {
	cat >test.toml <<-END
		duration = "5ms"
		drain = "1s"
		network = { topology = "star", hosts = 3, rate = "10Gbit", rtt = "100us" }
		scheme = [{ name = "s", cc = "cubic" }]

		[[traffic]]
		name = "t"
		kind = "command"
		from = "h1-h2"
		to = "h0"
		client = '''$1'''
		${2:+"server = '''$2'''"}
		${3:+"figures = { $3 = 'result ([0-9.]+)' }"}
	END
}

pollers_see_the_path() {
	programs "$habits volley {server}" "$habits volley" trip_us
	run test.toml --set traffic.t.from=h1
	result '.s | .warnings == [] and (.traffic.t.figures.trip_us | . > 100 and . < 106)'
}

cycles_are_virtual() {
	programs "$habits cycles" '' spin_us
	run test.toml
	result '.s | .warnings == [] and (.traffic.t.figures.spin_us | . > 499 and . < 520)'
}

a_charge_is_told() {
	programs "$habits work"
	says 'warning.*charged [0-9]+ system calls' run test.toml
}

a_slow_reader_is_told() {
	programs 'head -c 1M /dev/zero | socat -u - TCP:{server}:7000' 'socat -u TCP-LISTEN:7000,fork "EXEC:sleep 5"'
	says 'warning.*a program on h0 read so slowly' run test.toml --set traffic.t.from=h1
}

units_count() {
	programs 'echo result 1.25ms' '' median_us
	run test.toml
	result '.s.traffic.t.figures.median_us == 1250'
	programs 'echo result 1.25ms' '' median
	says "warning.*in the unit 'ms'" run test.toml
}

# shellcheck disable=SC2016 # the guest's shell expands these
hosts_are_their_own() {
	programs 'for place in /run /tmp /dev/shm .; do echo {host} >>$place/mine; done; sleep 0.1
		echo $(hostname) $(date +%F) $(ulimit -n) $USER $(cat /run/mine /tmp/mine /dev/shm/mine) $(sort mine)'
	run test.toml
	says '^h2 2027-01-01 1024 root h2 h2 h2 h1 h2$' cat out/runs/*/t-client-h2.txt
	run test.toml --set date=2031-05-06
	says '^h1 2031-05-06 ' cat out/runs/*/t-client-h1.txt
	refuses 'expected a day' shortq check test.toml --set 'date="2031-02-30"'
}

# shellcheck disable=SC2016
each_host_has_its_ipc() {
	programs 'ipcmk -M 4096 >/dev/null; ipcmk -S 1 >/dev/null; sleep 0.1; echo $(ipcs | grep -c ^0x)'
	run test.toml
	says '^2$' cat out/runs/*/t-client-h1.txt
}

output_is_a_pipe() {
	programs 'echo first; echo second >/dev/stderr; test -p /dev/stdout && seq 50000'
	run test.toml
	diff <(printf '%s\n' first second && seq 50000) out/runs/*/t-client-h1.txt
}

survives_a_reaping() { SHORTQ_HANG_TIMEOUT=30s shortq exec -- "$habits" reap; }

# a_module BODY MAKEFILE_LINE...
a_module() {
	mkdir mine
	printf '%b\n' 'obj-m := tcp_mine.o' "${@:2}" >mine/Makefile
	cat >mine/tcp_mine.c <<-END
		#include <linux/module.h>
		#include <net/tcp.h>
		static void hold(struct sock *sk, const struct rate_sample *rs) { $1 }
		static struct tcp_congestion_ops mine = {
			.name = "mine", .owner = THIS_MODULE, .cong_control = hold,
			.ssthresh = tcp_reno_ssthresh, .undo_cwnd = tcp_reno_undo_cwnd,
		};
		module_driver(mine, tcp_register_congestion_control, tcp_unregister_congestion_control);
		MODULE_LICENSE("GPL");
		MODULE_DESCRIPTION("A window that stays");
	END
	star 2 10ms 'kind = "bulk", from = "h1", to = "h0"' 'cc = "mine", module = "mine"'
	export SHORTQ_CACHE=$PWD/cache
}

# 20 packets in 103 us are 2.25 Gb/s. A sample that is not the kernel's would leave the window at 10.
# shellcheck disable=SC2016
builds_as_published() {
	a_module $'\n#include "made.h"\nif (rs->rtt_us > 90 && rs->rtt_us < 120) tcp_snd_cwnd_set(tcp_sk(sk), WINDOW);' \
		'all:' '\techo "#define WINDOW 20" >made.h' \
		'\tmake -C /lib/modules/$(shell uname -r)/build SUBDIRS=$(PWD) modules' '\tinsmod absent.ko'
	says 'the build does not run insmod' run test.toml
	result '.s.traffic.t.goodput_gbps | . > 2.1 and . < 2.3'
}

a_bad_write_kills() { says '^139$' shortq exec -- sh -c "'$habits' scribble; echo \$?"; }

names_a_change() {
	a_module 'tcp_snd_cwnd_set(tcp_sk(sk), prandom_u32_max(9) + 1);'
	refuses 'Linux 6.2 removed prandom_u32_max; --backend vm --kernel 6.1' run test.toml
}

check "programs that poll measure the path's RTT" pollers_see_the_path
check "the cycle counter follows virtual time" cycles_are_virtual
check "a run says so if system calls were charged" a_charge_is_told
check "and if a reader set the rate" a_slow_reader_is_told
check "a figure is in its name's unit, or the run warns" units_count
check "a host has its name, the date, a login's limits and its own run-time files" hosts_are_their_own
check "and its own System V IPC" each_host_has_its_ipc
check "a program's output acts as a pipe" output_is_a_pipe
check "a write to read-only memory still kills a program" a_bad_write_kills
check "a process may be reaped while its last thread ends" survives_a_reaping
check "a module builds by its own Makefile, with cong_control as before Linux 6.10" builds_as_published
check "what cannot be bridged gets the change's name and a kernel" names_a_change
finish
