#!/bin/bash
# Builds the lab kernel and prints the directory that holds it.
#
#   lab-kernel.sh [FLAVOUR]   FLAVOUR adds lab/kernel/FLAVOUR.config to base.config
#
# kernel-source.sh finds the source.
# The result is cached by a hash of source, configuration and patches. Each
# step leaves a stamp, so an interrupted build resumes.
set -euo pipefail
# The caller's make variables are not meant for the kernel's build.
unset MAKEFLAGS MFLAGS MAKELEVEL

here=$(dirname "$(readlink -f "$0")")
source=$("$here/kernel-source.sh")
cache=${SHORTQ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/shortq}
configs=("$here/../lab/kernel/base.config" ${1:+"$here/../lab/kernel/$1.config"})
patches=("$here"/../lab/kernel/patches/*.patch)

die() {
	echo "lab kernel: $*" >&2
	exit 1
}

source_digest() {
	if [[ -d $source ]]; then
		# Reading a whole tree takes too long to do on every make.
		find "$source/" -name .git -prune -o -type f -printf '%P %s %T@\n' | sort | cksum
	else
		cksum <"$source"
	fi
}

kmake() {
	make -C "$dir/src" O="$dir/obj" ARCH=um KBUILD_BUILD_USER=shortq KBUILD_BUILD_HOST=lab \
		KBUILD_BUILD_VERSION=1 KBUILD_BUILD_TIMESTAMP=1970-01-01 LOCALVERSION= "$@"
}

unpack() {
	rm -rf "$dir/src" "$dir/obj"
	mkdir "$dir/src" "$dir/obj"
	if [[ -d $source ]]; then
		tar -C "$source" --exclude=.git -cf - . | tar -C "$dir/src" -xf -
		make -C "$dir/src" ARCH=um mrproper
	else
		XZ_OPT=-T0 tar -C "$dir/src" --strip-components=1 -xf "$source"
	fi
	for patch in "${patches[@]}"; do
		patch -d "$dir/src" -p1 --batch --forward <"$patch"
	done
}

configure() {
	cat "${configs[@]}" >"$dir/wanted.config"
	kmake KCONFIG_ALLCONFIG="$dir/wanted.config" allnoconfig
	if grep '^CONFIG_' "$dir/wanted.config" | grep -vxFf "$dir/obj/.config"; then
		echo "This kernel source does not take the options above."
		return 1
	fi
}

# Passes kbuild's output on, and shows the count of compiled files.
show_progress() {
	local line count
	count=$(find "$dir/obj" -name '*.o' | wc -l)
	while IFS= read -r line; do
		echo "$line"
		[[ $line == '  CC '* ]] || continue
		count=$((count + 1))
		if [[ -t 3 ]]; then
			printf '\r  %d of about 1000 files, %d s' "$count" "$SECONDS" >&3
		elif ((count % 100 == 0)); then
			echo "  $count of about 1000 files, $SECONDS s" >&3
		fi
	done
	[[ ! -t 3 ]] || echo >&3
}

compile() {
	kmake -j"$(nproc)" linux modules 2>&1 | show_progress
	kmake INSTALL_MOD_PATH="$dir/root" DEPMOD=true modules_install
}

step() {
	[[ ! -e $dir/$1.done ]] || return 0
	echo "lab kernel: $1" >&2
	# Not under "if", which would switch errexit off inside the step.
	set +e
	(
		set -e
		"$1"
	) 3>&2 >>"$dir/build.log" 2>&1
	local status=$?
	set -e
	if ((status != 0)); then
		tail -n 25 "$dir/build.log" >&2
		die "$1 failed; the log is $dir/build.log"
	fi
	touch "$dir/$1.done"
}

[[ $(uname -m) == x86_64 ]] || die "the lab needs an x86-64 host"
hash=$({
	source_digest
	grep -h '^CONFIG_' "${configs[@]}"
	cat "${patches[@]}"
} | sha256sum | cut -c1-16)
dir=$cache/lab-$hash
mkdir -p "$dir"
exec 9>"$dir/lock"
flock --nonblock 9 || {
	echo "lab kernel: waiting for another build in $dir" >&2
	flock 9
}
step unpack
step configure
step compile
echo "$dir"
