#!/bin/bash
# Unpacks one of Debian's kernels into the cache, without installing it, and prints its directory.
#
#   debian-kernel.sh 6.1|6.12 [rt]
#
# The directory has build/, the headers. Without "rt" it also has linux, initrd and lib/modules.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

here=$(dirname "$(readlink -f "$0")")
cache=${SHORTQ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/shortq}
flavour=${2:+$2-}amd64

dependencies() {
	apt-cache depends --important "$1" | awk '$1 == "Depends:" { print $2 }'
}

# The packages' names change with each update. Debian 12's own series has no number in its name.
headers=$(dependencies "linux-headers-$1-$flavour" 2>/dev/null || true)
[[ $headers ]] || headers=$(dependencies "linux-headers-$flavour")
release=${headers#linux-headers-}
if [[ $release != "$1".* ]]; then
	echo "apt knows no Linux $1 for $flavour; run apt-get update on Debian 12" >&2
	exit 1
fi
dir=$cache/debian-$release-$(cat "$0" "$here/vm-init.sh" | cksum | cut -d' ' -f1)

unpack() {
	(cd "$dir/debs" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@")
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb -x "$deb" "$dir/root"
		rm "$deb"
	done
}

unpack_headers() {
	local parts
	mapfile -t parts < <(dependencies "$headers" | grep -E '^linux-(headers|kbuild)-')
	unpack "$headers" "${parts[@]}"
	sed -i "s|/usr/src/|$dir/root/usr/src/|" "$dir/root/usr/src/$headers/Makefile"
	ln -s "root/usr/src/$headers" "$dir/build"
}

# Only the modules that a guest may want, and uncompressed, since emulation is slow.
unpack_image() {
	local from to=$dir/lib/modules/$release
	unpack "linux-image-$release"
	from=$(find "$dir/root" -type d -path "*/modules/$release")
	mkdir -p "$to"
	(cd "$from" && find modules.* kernel/{net,lib,crypto,fs/{9p,netfs,overlayfs},drivers/virtio} \
		kernel/drivers/net/{{veth,dummy,geneve}.*,vxlan,bonding} kernel/fs/*/fscache.* -type f 2>/dev/null || true) |
		tar -C "$from" -cf - -T - | tar -C "$to" -xf -
	find "$to" -name '*.xz' -print0 | xargs -0 -r -P "$(nproc)" -n 64 unxz
	depmod -b "$dir" "$release"
	mv "$dir/root/boot/vmlinuz-$release" "$dir/linux"
	rm -rf "$from"
}

make_initrd() {
	local tree=$dir/initrd.tree module
	mkdir -p "$tree"/{bin,modules,root,job}
	cp "$(command -v busybox)" "$tree/bin/"
	cp "$here/vm-init.sh" "$tree/init"
	modprobe -d "$dir" -S "$release" -a --show-depends virtio_pci 9pnet_virtio 9p overlay |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r module; do
		cp "$module" "$tree/modules/"
		basename "$module" >>"$tree/modules/order"
	done
	(cd "$tree" && find . | busybox cpio -o -H newc -R 0:0 2>/dev/null) >"$dir/initrd"
	rm -rf "$tree"
}

mkdir -p "$cache"
exec 9>"$dir.lock"
flock 9
if [[ ! -e $dir/done ]]; then
	echo "unpacking Debian's $release" >&2
	rm -rf "$dir"
	mkdir -p "$dir/debs"
	unpack_headers
	if [[ -z ${2:-} ]]; then
		unpack_image
		make_initrd
	fi
	echo "$release" >"$dir/done"
fi
echo "$dir"
