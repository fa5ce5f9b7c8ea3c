# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Makes whole machines of network.sh's namespaces: each has its own files, process 1 and boot.
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/network.sh"

# on MACHINE SCRIPT: it sees no other namespace. Its systemctl only keeps track of what is enabled.
on() {
	mkdir -p "$1"/{etc,var/lib,run}/shortq {/etc,/var/lib,/run}/shortq
	# shellcheck disable=SC2016
	ip netns exec "$1" unshare --pid --fork --mount-proc bash -ec '
		umount --lazy /run/netns
		for folder in {/etc,/var/lib,/run}/shortq; do mount --bind "$0$folder" "$folder"; done
		systemctl() { [[ $* == "enable shortq" ]] && : >"$0/enabled"; }
		eval "$1"' "$@"
}

# power_off MACHINE...: ends all namespaces.
power_off() {
	local machine
	clean_up
	for machine; do rm -rf "$machine/run"; done
}

# start_services MACHINE: runs the commands of the shipped units, if they are enabled.
start_services() {
	[[ -e $1/enabled && -e $1/etc/shortq/shortq.toml ]] || return 0
	on "$1" "$(sed -nE 's|^ExecStart(Pre)?=(@PREFIX@/bin/)?||p' "$here/../packaging/shortq.service.in")
		timeout --preserve-status 1 $(sed -n 's|^ExecStart=@PREFIX@/bin/||p' "$here/../packaging/shortq-ports.service.in")"
}
