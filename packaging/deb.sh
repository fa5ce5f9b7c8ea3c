#!/bin/bash
# Builds the tools, DKMS and lab packages from a finished 'make lab'.
#
#   deb.sh OUTPUT_DIR
set -euo pipefail
out=$(readlink -m "$1")
cd "$(dirname "$(readlink -f "$0")")"
umask 022

version=$(<../VERSION)
machine=$(dpkg --print-architecture)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$out" "$stage/debian"
touch "$stage/debian/control"

# package NAME PART ARCHITECTURE DESCRIPTION FIELD...
package() {
	local root=$stage/$1 script
	./install.sh "$2" "$root" /usr
	mkdir "$root/DEBIAN"
	install -Dm644 ../LICENSE "$root/usr/share/doc/$1/copyright"
	printf '%s\n' "Package: $1" "Version: $version" "Architecture: $3" "Section: net" \
		"Priority: optional" "Maintainer: The shortq project" "${@:5}" "Description: $4" \
		>"$root/DEBIAN/control"
	for script in "$1".{postinst,prerm,triggers}; do
		[[ -e $script ]] || continue
		sed "s/@VERSION@/$version/g" "$script" >"$root/DEBIAN/${script##*.}"
		chmod --reference="$script" "$root/DEBIAN/${script##*.}"
	done
	dpkg-deb --root-owner-group -Zzstd -z3 --build "$root" "$out"
}

program=$(readlink -f ../build/shortq)
libraries=$(cd "$stage" && dpkg-shlibdeps -O "$program" 2>/dev/null)
package shortq tools "$machine" "set-up and experiments for short switch queues" \
	"Depends: ${libraries#*=}, iproute2, kmod, gnuplot-nox | gnuplot" \
	"Recommends: ethtool, iperf3, iptables" "Suggests: shortq-dkms, shortq-lab, openssh-client, ansible-core"
package shortq-dkms dkms all "datacenter TCP congestion control modules" "Depends: dkms"
package shortq-lab lab "$machine" "a Linux kernel that runs shortq's experiments in virtual time" \
	"Depends: shortq (= $version), ethtool, iperf3, iptables, procps" \
	"Recommends: gcc, make" "Suggests: redis-server, redis-tools, tshark"
