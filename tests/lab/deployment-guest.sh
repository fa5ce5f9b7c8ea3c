#!/bin/bash
# The VM's half of deployment.sh. A machine is a network namespace, with systemd as its process 1.
set -eo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
# shellcheck source=selftests/network.sh
. "$(dirname "$0")/../../selftests/network.sh"

power_on() {
	ip netns add a
	ip -n a link set lo up
	ip -n a link add br0 up type bridge
	ip -n a link add eth0 up master br0 type dummy
}

boot() {
	container=other nsenter --net=/run/netns/a unshare --pid --kill-child --mount-proc \
		/lib/systemd/systemd --unit=multi-user.target &>/dev/null &
	eventually pgrep -P $!
	init=$(pgrep -P $!)
	eventually inside systemctl is-active multi-user.target
}

inside() { nsenter --target "$init" --pid --mount --net --wd="$PWD" "$@"; }

by_dpkg() {
	dpkg -i shortq_*.deb shortq-dkms_*.deb
	systemctl enable shortq
}

# The guest has its headers and no network, so apt gets a repository with an empty package for them.
by_playbook() {
	mkdir -p headers/DEBIAN /var/repository
	printf '%s\n' "Package: linux-headers-$(uname -r)" "Version: 1" "Architecture: all" \
		"Provides: linux-headers-$(dpkg --print-architecture)" \
		"Maintainer: The shortq project" "Description: empty" >headers/DEBIAN/control
	dpkg-deb --build headers /var/repository
	(cd /var/repository && dpkg-scanpackages . >Packages)
	rm -rf /etc/apt/sources.list.d/* /var/lib/apt/lists/*
	echo 'deb [trusted=yes] file:/var/repository ./' >/etc/apt/sources.list
	printf '%s\n' '[shortq]' 'a ansible_connection=local ansible_python_interpreter=/usr/bin/python3' >inventory
	boot
	LC_ALL=C.UTF-8 inside ansible-playbook -i inventory "$here/../packaging/playbook.yml" -e packages="$PWD" | cat
}

# The root is the host's. Its units, generators and settings are hidden, so that systemd starts only
# the packages' service, and nothing looks through /tmp or reads the host's fstab.
hide_the_host() {
	local directory
	mkdir targets
	cp /lib/systemd/system/{sysinit,basic,multi-user,network-online,shutdown}.target targets
	for directory in {/etc,/usr/local/lib}/{systemd,modprobe.d} /lib/systemd/{system,system.conf.d,*-generators} \
		/etc/{shortq,dkms,ansible} /var/lib/dkms; do
		[[ ! -d $directory ]] || mount -t tmpfs -o mode=755 none "$directory"
	done
	cp targets/* /lib/systemd/system/
	rm -rf /run/bin/shortq /usr/local/bin/shortq /lib/modules/*/extra /var/lib/man-db/auto-update
}

hide_the_host
mkdir -p /etc/dkms
printf '%s\n' "MAKE[0]='cp $PWD/built/*.ko .'" CLEAN=true >/etc/dkms/shortq.conf
# DKMS must skip a kernel that is too old, and go on.
mkdir /lib/modules/5.4.0-old
ln -s "/lib/modules/$(uname -r)/build" /lib/modules/5.4.0-old/build
echo autoinstall_all_kernels=yes >/etc/dkms/framework.conf
power_on
"by_$1"
says updates/dkms modinfo -n tcp_dwtcp
[[ -z $(find /lib/modules/5.4.0-old -name '*.ko') ]]
a sysctl net.ipv4.tcp_congestion_control=dwtcp
a shortq set d2tcp.cap=3
a shortq rule add --port 80 --deadline 5ms
a sysctl net.ipv4.tcp_ecn=1
a shortq switch apply br0 --ecn 7p
a shortq config save

clean_up
eventually modprobe -r tcp_dwtcp tcp_d2tcp sch_dcport
power_on
# An ordinary daemon, which says nothing of shortq, notes the algorithm that its listeners would get.
mkdir -p /etc/systemd/system/multi-user.target.wants
printf '%s\n' '[Service]' 'Type=oneshot' 'RemainAfterExit=yes' \
	"ExecStart=dd if=/proc/sys/net/ipv4/tcp_congestion_control of=$PWD/at_start" >/etc/systemd/system/daemon.service
ln -s ../daemon.service /etc/systemd/system/multi-user.target.wants/
boot
inside systemctl is-active shortq
[[ $(inside systemctl list-units --type=service --plain --no-legend | cut -d' ' -f1 | sort | xargs) == \
	"daemon.service shortq-ports.service shortq.service" ]]
says '^dwtcp$' cat at_start
ip -n a link add tap0 up master br0 type dummy
eventually says 'tap0:.*ecn 7p' a shortq switch show
a shortq config save - | diff /etc/shortq/shortq.toml -

inside systemctl disable --now shortq
eventually refuses inactive inside systemctl is-active shortq-ports
a sysctl net.ipv4.tcp_congestion_control=cubic
a shortq rule flush
a shortq switch remove br0
eventually modprobe -r tcp_dwtcp tcp_d2tcp sch_dcport
dpkg --purge shortq-dkms shortq
[[ -z $(find /lib/modules/ -name 'tcp_dwtcp*') ]]
