#!/bin/bash
# The DKMS package is built, installed, loaded and removed. An emulated CPU compiles too slowly, so
# DKMS builds here, in a private tree and against the VM's headers, and the VM does the rest.
# shellcheck disable=SC2016 # the guest expands its own script
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

installs() {
	local modules=("$root"/build/vm-6.1/lib/modules/*) version
	version=$(<"$root/VERSION")
	cp "$root/build/deb/shortq-dkms_${version}_all.deb" package.deb
	dpkg-deb -x package.deb unpacked
	mkdir tree
	MAKEFLAGS='' PATH=$PATH:/usr/sbin dkms build "shortq/$version" -k "${modules[0]##*/}" --dkmstree "$PWD/tree" \
		--sourcetree "$PWD/unpacked/usr/src" --kernelsourcedir "$(readlink -f "${modules[0]}/build")"
	ln -sfn "/usr/src/shortq-$version" "tree/shortq/$version/source"
	shortq exec --backend vm --kernel 6.1 -- bash -ec '
		rm -r /lib/modules/*/extra
		cp -a tree/shortq /var/lib/dkms/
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
