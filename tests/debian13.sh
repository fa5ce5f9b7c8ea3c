#!/bin/bash
# Proves the checkout and its packages on Debian 13, in roots that mmdebstrap makes. That takes root,
# so it uses sudo if need be. The roots stay in the cache, where a second run finds its kernels built.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lab/lib.sh"

cache=${SHORTQ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/shortq}
clean=$cache/debian-13-clean builder=$cache/debian-13-builder
as_root=()
((EUID == 0)) || as_root=(sudo)

# inside ROOT COMMAND...
inside() {
	"${as_root[@]}" bwrap --bind "$1" / --dev /dev --proc /proc --ro-bind /sys /sys --unshare-pid --die-with-parent \
		--ro-bind /etc/resolv.conf /etc/resolv.conf --ro-bind /etc/hosts /etc/hosts --cap-add ALL --chdir /root \
		env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive ${http_proxy:+"http_proxy=$http_proxy"} "${@:2}"
}

# copy_of_clean DIRECTORY
copy_of_clean() {
	if [[ ! -e $clean ]]; then
		"${as_root[@]}" mmdebstrap --quiet --variant=apt --include=make trixie "$clean.partial" "$("$root/scripts/debian-mirror.sh")"
		"${as_root[@]}" mv "$clean.partial" "$clean"
	fi
	[[ -e $1 ]] || "${as_root[@]}" cp -a "$clean" "$1"
}

runs_the_demo() {
	copy_of_clean "$builder"
	inside "$builder" sh -c 'mkdir -p shortq && find shortq -mindepth 1 -maxdepth 1 ! -name build -exec rm -r {} +'
	git -C "$root" ls-files -z --cached --others --exclude-standard | tar -C "$root" --null --ignore-failed-read -T - -cf - |
		inside "$builder" tar -C shortq -xf -
	says '^13' inside "$builder" cat /etc/debian_version
	inside "$builder" make -C shortq demo
	inside "$builder" cat shortq/results/demo/summary.json >summary.json
	json summary.json '[.runs[] | select(.scheme == "lanes").traffic.long] | all(.live_cc == "lanes") and (map(.goodput_gbps) | add / length) > 5'
}

passes_the_tests() { inside "$builder" make -C shortq test; }

packages_run_an_experiment() {
	local fresh=$cache/debian-13-installed
	"${as_root[@]}" rm -rf "$fresh"
	copy_of_clean "$fresh"
	inside "$builder" make -C shortq deb
	inside "$builder" tar -C shortq/build -cf - deb | inside "$fresh" tar -C /tmp -xf -
	inside "$fresh" sh -c 'apt-get update -qq && apt-get install -qq -y --no-install-recommends /tmp/deb/shortq_*.deb /tmp/deb/shortq-lab_*.deb'
	says '^dwtcp +9\.' inside "$fresh" shortq run long-flows
	"${as_root[@]}" rm -rf "$fresh"
}

check "make demo runs on Debian 13" runs_the_demo
check "make test passes there" passes_the_tests
check "its packages, alone on a clean root, run an experiment" packages_run_an_experiment
finish
