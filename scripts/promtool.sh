#!/bin/bash
# Prints the path of promtool. Debian has it only in the package of the Prometheus server, which would
# start when installed, so the one program is unpacked into the cache.
set -euo pipefail

command -v promtool && exit
dir=${SHORTQ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/shortq}/promtool
if [[ ! -x $dir/promtool ]]; then
	mkdir -p "$dir"
	work=$(mktemp -d "$dir/partial.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	(cd "$work" && apt-get download -qq prometheus) >&2
	dpkg-deb --fsys-tarfile "$work"/*.deb | tar -C "$work" -xf - ./usr/bin/promtool
	mv "$work/usr/bin/promtool" "$dir/"
fi
echo "$dir/promtool"
