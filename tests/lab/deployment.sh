#!/bin/bash
# Installs the packages in a VM, boots with saved settings, and rolls back. An emulated CPU compiles too
# slowly, so DKMS builds here, in a private tree and against the VM's headers.
# Only make test-all runs this suite.
#
#   deployment.sh [dpkg|playbook]
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

deploys() {
	local modules=("$root"/build/vm-6.1/lib/modules/*) version
	version=$(<"$root/VERSION")
	cp "$root"/build/deb/shortq{,-dkms}_"$version"_*.deb .
	dpkg-deb -x shortq-dkms_*.deb unpacked
	mkdir tree
	MAKEFLAGS='' PATH=$PATH:/usr/sbin dkms build "shortq/$version" -k "${modules[0]##*/}" --dkmstree "$PWD/tree" \
		--sourcetree "$PWD/unpacked/usr/src" --kernelsourcedir "$(readlink -f "${modules[0]}/build")"
	ln -sfn "/usr/src/shortq-$version" "tree/shortq/$version/source"
	shortq exec --backend vm --kernel 6.1 --virtual-time -- "$root/tests/lab/deployment-guest.sh" "$1"
}

check "the packages build, install by ${1:-dpkg}, restore their settings at boot, and go" deploys "${1:-dpkg}"
finish
