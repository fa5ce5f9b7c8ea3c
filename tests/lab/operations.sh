#!/bin/bash
# What other tools give us and take from us: Ansible's templates, lists of jobs, Prometheus's metrics, KTAP.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

bulk() { star 2 2ms 'kind = "bulk", from = "h0", to = "h1"'; }

# An ssh that reaches no machine, and fails with the words that it was given.
echoing_ssh() {
	printf '%s\n' '#!/bin/sh' 'echo "ssh $*" >&2' 'exit 255' >ssh
	chmod +x ssh
}

over_ssh() { shortq run test.toml --backend ssh --inventory "$1" --out out --force; }

expands_templates() {
	local expected="-p 220[12] -l ops -i $PWD/node[12].key .*-- 192.0.2.[12] sudo -n shortq agent"
	bulk
	echoing_ssh
	cat >hosts <<-'END'
		[shortq]
		node1 number=1
		node2 number=2
		[shortq:vars]
		login=ops
		ansible_ssh_executable={{ inventory_dir }}/ssh
		ansible_ssh_host=192.0.2.{{ number }}
		ansible_ssh_port={{ 2200 + number }}
		ansible_ssh_user={{ login }}
		ansible_private_key_file={{ inventory_dir }}/{{ inventory_hostname }}.key
		ansible_become={{ login != 'root' }}
	END
	refuses "$expected" over_ssh hosts
	LC_ALL=C.UTF-8 ansible-inventory --list -i hosts 2>&1 | cat >hosts.json
	refuses "$expected" over_ssh hosts.json
	sed -i '/^login=/d' hosts
	refuses "cannot expand.*node1.*'login' is undefined" over_ssh hosts
}

jobs_run_from_anywhere() {
	bulk
	echoing_ssh
	mkdir elsewhere
	shortq run test.toml --out out --list-jobs | (cd elsewhere && sh)
	shortq run "$PWD/test.toml" --out other --list-jobs | (cd elsewhere && sh)
	shortq report out --out merged
	shortq report other --out merged-too
	rmdir elsewhere

	jq -n --arg ssh "$PWD/ssh" '{shortq: {hosts: ["192.0.2.1", "192.0.2.2"]}} |
		._meta.hostvars[.shortq.hosts[]].ansible_ssh_executable = $ssh' >hosts.json
	shortq run test.toml --out third --backend ssh --inventory hosts.json --list-jobs >job
	refuses 'dropped out: ssh .*192.0.2' env -C / sh "$PWD/job"
}

promtool_accepts_the_metrics() {
	shortq exec -- sh -ec 'modprobe -a tcp_dwtcp tcp_d2tcp tcp_rtcp tcp_dctcp_fair tcp_lanes hscc_shim
		ip link add "odd\"name" up type dummy; shortq switch apply "odd\"name" --ecn 7p --hscc learn
		ip link add plain up type dummy; shortq switch apply plain --ecn 7p --stock
		shortq status --prometheus' >all.prom
	grep -F 'shortq_port_marks_total{device="odd\"name"} 0' all.prom
	grep -F 'shortq_port_drops_total{device="plain"} 0' all.prom
	"$("$root/scripts/promtool.sh")" check metrics <all.prom
}

selftests_print_ktap() {
	SHORTQ_CASES='saved sysctls' "$root/selftests/run.sh" lab hosts >ktap
	diff - ktap <<-END
		KTAP version 1
		1..1
		  KTAP version 1
		  # Subtest: hosts on lab
		  1..1
		  ok 1 saved sysctls return, and a bad one changes nothing
		ok 1 hosts on lab
	END
}

check "an inventory's templates are expanded, or refused with the cause" expands_templates
check "listed jobs run from any directory, with their inventory" jobs_run_from_anywhere
check "promtool accepts the metrics" promtool_accepts_the_metrics
check "each alert fires for a lasting fault, and not for a brief one" \
	"$("$root/scripts/promtool.sh")" test rules "$root/tests/alerts.yml"
check "the selftests print KTAP, with each plan before its results" selftests_print_ktap
finish
