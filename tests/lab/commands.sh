#!/bin/bash
# Results, failures, interruption, reports and installation.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# GNU parallel reads none of the user's profiles.
export PARALLEL=--plain

bulk() { star 3 "${1:-20ms}" 'kind = "bulk", from = "h1-h2", to = "h0"'; }

# same_figures COUNT: the results "whole" and "merged" have that many runs, and the same ones.
same_figures() {
	jq -s 'map(.runs | map(del(.wall_s)))' {whole,merged}/summary.json >both.json
	json both.json "length == 2 and (.[0] | length) == $1 and .[0] == .[1]"
}

ships_sound_scenarios() {
	find "$root/scenarios" -name '*.toml' ! -path '*/claims/*' -print0 | xargs -0 -n1 shortq check
}

notices_a_full_disk() {
	local command status
	bulk
	for command in --help --version 'plan --rate 10Gbit --rtt 100us --json' 'workload websearch' 'check test.toml' \
		'switch config --for table --cc dwtcp p1' 'run test.toml --out out' 'exec -- echo lost'; do
		status=0
		# shellcheck disable=SC2086 # its words are the arguments
		shortq $command >/dev/full 2>log || status=$?
		holds "$status == 1"
		grep -E 'No space left|could not be written' log
	done
}

names_its_limits() {
	local deadline
	for deadline in '"7200s"' '{ uniform = ["1ms", "3601s"] }'; do
		star 2 1ms "kind = 'bulk', from = 'h1', to = 'h0', size = '1MB', deadline = $deadline"
		refuses 'one hour' shortq check test.toml
	done
	star 2 1ms 'kind = "iperf3", from = "h1", to = "h0", flows = 257, weight = 2'
	refuses 'the limit is 256 rules' shortq check test.toml
	star 2 1ms 'kind = "trace", file = "flows.csv"'
	printf '%s\n' from,to,size,deadline_s h1,h0,1000,3601 >flows.csv
	refuses 'flows.csv:2: .*one hour' shortq check test.toml
	# The first row is bad, so the count must be taken before any row is read.
	awk 'BEGIN { print "h0,h0,9,0"; for (i = 0; i < 5000000; i++) print "h1,h0,9,0" }' >flows.csv
	refuses 'the limit is 5000000 flows' shortq check test.toml
}

keeps_a_result() {
	bulk
	run test.toml
	cp out/summary.json before
	refuses force shortq run test.toml --out out --set duration=30ms
	cmp before out/summary.json
}

resumes() {
	bulk 100ms
	local guests progress
	mkfifo pipe
	shortq run test.toml --seeds 4 --jobs 1 --out out 2>pipe &
	exec {progress}<pipe
	grep -q '^\[1/4' <&$progress
	until guests=$(pgrep -P $!); do kill -0 $!; done
	kill -TERM $!
	if wait $!; then false; fi
	for pid in $guests; do refuses 'No such process' kill -0 "$pid"; done
	[[ ! -e out/summary.json ]]
	shortq run test.toml --seeds 4 --out out 2>log
	holds "$(grep -c '^\[' log) > 0 && $(grep -c '^\[' log) < 4"
	json out/summary.json '.runs | length == 4'
}

# A running program whose file is gone, as after an upgrade.
says_that_it_was_replaced() {
	bulk 20ms
	local program
	mkdir -p build/cmake
	cp "$root/build/shortq" build/
	ln -s "$root/build/lab" build/
	exec {program}<build/shortq
	rm build/shortq
	refuses 'shortq was replaced' "/proc/self/fd/$program" run test.toml --out out
}

spreads_over_parallel() {
	bulk
	shortq run test.toml --seeds 3 --out whole
	shortq run test.toml --seeds 3 --out parts --list-jobs | parallel -j2
	shortq report parts --out merged
	same_figures 3
}

# Two machines with a directory each. Their sshd runs on ssh's pipes, so no port is opened.
spreads_over_machines() {
	local machine
	bulk
	shortq run test.toml --seeds 4 --out whole
	ssh-keygen -qt ed25519 -N '' -f key
	((EUID != 0)) || mkdir -p /run/sshd
	for machine in one two; do
		mkdir $machine
		cp test.toml $machine
		printf '%s\n' "HostKey $PWD/key" "AuthorizedKeysFile $PWD/key.pub" "StrictModes no" "SetEnv HOME=$PWD" \
			"ForceCommand cd $PWD/$machine && PATH=$root/build:\$PATH && eval \"\$SSH_ORIGINAL_COMMAND\"" \
			>$machine.conf
		printf '%s\n' "Host $machine" "ProxyCommand /usr/sbin/sshd -i -f $PWD/$machine.conf" \
			"IdentityFile $PWD/key" "StrictHostKeyChecking no" "UserKnownHostsFile /dev/null" >>ssh.conf
		echo "1/ssh -F $PWD/ssh.conf $machine" >>machines
	done
	shortq run test.toml --seeds 4 --out part --list-jobs | parallel --sshloginfile machines
	shortq report one/part two/part --out merged
	same_figures 4
}

# The count is checked before any host is contacted.
reads_an_inventory() {
	bulk
	printf '%s\n' '[shortq]  # hosts' 'node[1:2].invalid' '[switches]' 'bridge.invalid shortq_ports=eth1,eth2' >hosts
	refuses 'has 3 hosts, and the inventory 2' shortq run test.toml --backend ssh --inventory hosts --out out
	sed -i 's/ shortq_ports.*//' hosts
	refuses 'needs the variable shortq_ports' shortq run test.toml --backend ssh --inventory hosts --out out
}

exec_passes_on() {
	local status=0
	shortq exec -- sh -c 'id -u; exit 7' >output || status=$?
	holds "$status == 7 && $(<output) == 0"
}

exec_shows_faults() {
	refuses 'WARNING: CPU' shortq exec -- sh -c 'echo "WARNING: CPU: 0 PID: 1 at a.c:1" >/dev/kmsg'
	refuses 'hangs' shortq exec --timeout 1s -- sleep 5
}

# The case has mounts of its own, in which both places for a guest's memory are tiny.
exec_names_a_lack_of_room() {
	mkdir small
	# shellcheck disable=SC2016
	local cramped=(unshare --map-root-user --mount sh -ec 'mount -t tmpfs -o "$0" none /dev/shm
		mount -t tmpfs -o "size=$1" none small; TMPDIR=$PWD/small shortq exec -- echo booted')
	refuses "$PWD/small has too little space.*TMPDIR" "${cramped[@]}" noexec 16m
	refuses '/dev/shm has too little space.*TMPDIR' "${cramped[@]}" size=16m 8m
	says booted "${cramped[@]}" noexec 512m
}

# In QEMU's place, a script logs its arguments and ends. With KVM the flag has nothing to do.
exec_chooses_threads() {
	printf '#!/bin/sh\necho "$@"\n' >qemu-system-x86_64
	chmod +x qemu-system-x86_64
	PATH=$PWD:$PATH
	local vm=(shortq exec --backend vm --kernel 6.1)
	refuses '-accel (tcg|kvm) .*-smp 2 ' "${vm[@]}" -- true
	refuses '-accel (tcg,thread=single|kvm) .*-smp 2 ' "${vm[@]}" --one-thread -- true
	refuses '-accel tcg,thread=single .*-smp 1 .*-icount ' "${vm[@]}" --virtual-time -- true
}

packages_work_anywhere() {
	for package in "$root"/build/deb/shortq{,-lab}_*.deb; do dpkg-deb -x "$package" tree; done
	tree/usr/bin/shortq run long-flows --set duration=60ms --scheme dwtcp --out out
	result '.dwtcp.traffic.long.live_cc == "dwtcp"'
}

installs_and_uninstalls() {
	for part in tools dkms; do "$root/packaging/install.sh" $part "" "$PWD/prefix"; done
	[[ -z $(find prefix/src -type d -name 'lab_*') ]]
	refuses '^$' grep lab_ prefix/src/*/dkms.conf
	read -ra flags < <(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs shortq)
	cc -Wall -Werror "$root/examples/send.c" "${flags[@]}" -o send
	make -sC "$root" uninstall PREFIX="$PWD/prefix"
	[[ -z $(find prefix ! -type d) ]]
}

check "every scenario passes check" ships_sound_scenarios
check "a command whose output is lost fails" notices_a_full_disk
check "check refuses what is past a limit, and names it" names_its_limits
check "a result is not overwritten unasked" keeps_a_result
check "an interrupted sweep leaves no process, and resumes" resumes
check "a sweep says so when an upgrade has replaced shortq" says_that_it_was_replaced
check "a sweep through GNU parallel equals the plain one" spreads_over_parallel
check "so does one over two machines, merged" spreads_over_machines
check "an Ansible inventory is read, and checked against the scenario" reads_an_inventory
check "exec runs as root, and passes on output and status" exec_passes_on
check "a guest that warns or hangs fails" exec_shows_faults
check "a guest that has no room for its memory says where, and needs only what it touches" exec_names_a_lack_of_room
check "exec runs a VM's CPUs in turns, or in virtual time, only when asked" exec_chooses_threads
check "the packages run outside the checkout" packages_work_anywhere
check "an installed library links, and uninstall removes everything" installs_and_uninstalls
finish
