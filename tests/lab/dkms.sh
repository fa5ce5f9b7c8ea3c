#!/bin/bash
# The DKMS package is built, installed, loaded and removed. An emulated CPU compiles too slowly, so
# the lab does the build, against the VM's headers.
# shellcheck disable=SC2016 # the guests expand their own scripts
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

installs() {
	cp "$root"/build/deb/shortq-dkms_*.deb package.deb
	shortq exec --timeout 3600s -- bash -ec '
		rm -f /lib/modules/*/build
		mkdir "/lib/modules/${0##*/}"
		ln -s "$(readlink "$0/build")" "/lib/modules/${0##*/}/build"
		dpkg -i package.deb
		tar -C /var/lib/dkms -cf built.tar shortq' "$root"/build/vm-6.1/lib/modules/*
	shortq exec --backend vm --kernel 6.1 -- bash -ec '
		rm -r /lib/modules/*/extra
		tar -C /var/lib/dkms -xf built.tar --exclude "kernel-*"
		dpkg -i package.deb
		sysctl net.ipv4.tcp_congestion_control=dwtcp
		modinfo -n tcp_dwtcp | grep updates/dkms
		sysctl net.ipv4.tcp_congestion_control=cubic
		modprobe -r tcp_dwtcp
		dpkg --purge shortq-dkms
		[[ -z $(find /lib/modules/ -name "tcp_dwtcp*") ]]'
}

check "the DKMS package builds, installs, loads and goes" installs
finish
