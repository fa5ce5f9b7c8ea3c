#!/bin/bash
# Hosts with the last release's modules work with hosts that have these. A guest has one kernel, so the
# release is built from the repository's history under other names, and loaded beside the present modules.
# Only make test-all runs this suite.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

release=f679d234bfc9df47bcc93f79bc7a4f60c9edd295

# Besides the names, only its hook changes: it takes packets from the devices of group 1 alone.
build_release() {
	git -C "$root" archive $release kmod | tar -x ||
		{ echo "this test needs the repository's history: git fetch --unshallow"; return 1; }
	mv kmod/include/{shortq,former}
	mv kmod/include/uapi/{shortq,former}.h
	mv kmod/tcp_{dwtcp,formertcp}
	find kmod -type f -exec sed -Ei 's/shortq/former/g; s/dwtcp/formertcp/g
		s/\bscout_(read|send|send_control|attach|detach)\b/former_&/g
		s/(define SHORTQ_SO_HINT\s+)0x5c00/\10x5d00/' {} +
	sed -i 's/^\treturn scout_locate(/\treturn state->in->group == 1 \&\& scout_locate(/' kmod/scout/receive.c
	grep -q 'group == 1' kmod/scout/receive.c
	sed -i '/^ccflags-y/i obj-m := former_core.o former_scout.o tcp_formertcp.o' kmod/Kbuild
	make -s -C "$root"/build/lab/lib/modules/*/build M="$PWD/kmod" ARCH=um modules
}

works_with_the_release() {
	MAKEFLAGS='' build_release
	SHORTQ_CASES='' shortq exec --virtual-time -- "$root/tests/lab/released-guest.sh" "$PWD/kmod"
}

check "Scouts pass between the released modules and these, in both directions" works_with_the_release
finish
