#!/bin/bash
# The guest's part of released.sh. Its argument is the folder with the released modules.
# shellcheck source=selftests/overlays.sh
. "$(dirname "$0")/../../selftests/overlays.sh"

modprobe tcp_dwtcp
for module in former_core former_scout tcp_formertcp; do
	insmod "$1/$module.ko" || exit
done

# released HOST: the release takes its Scouts and answers, and the present module does nothing there.
released() {
	ip -n "$1" link set eth0 group 1
	"$1" shortq set scout.{reflect,conntrack,tunnels}=off
}

path() {
	network routed "$1"
	bottleneck --buffer 20p
}

# The sender is in a container, behind NAT and a strict firewall.
release_reflects() {
	path "$1"
	released b
	container a
	strict_firewall a
	c shortq set scout.format="$2"
	scouts_work c
	says 'reflects: yes' c shortq scout probe $B --count 1
	holds "$(counter b scout reflected) == 0 && $(counted s watch leaks) == 0"
}

# The receiver has a strict firewall.
release_sends() {
	path "$1"
	released a
	strict_firewall b
	a sysctl -qw net.ipv4.tcp_congestion_control=formertcp
	sink 5001 /dev/null
	ip netns exec a socat -b65536 -u /dev/zero "TCP:${B/*:*/[$B]}:5001" 2>/dev/null &
	runs a formertcp
	holds "$(counter b scout reflected) > 5 && $(counter a scout sent) == 0"
	b shortq set scout.reflect=off
	eventually runs a formertcp-reno
}

for ip in 4 6; do
	check "the release answers TCP Scouts, IPv$ip" release_reflects $ip tcp
	check "the release answers UDP Scouts, IPv$ip" release_reflects $ip udp
	check "the release takes our answers, IPv$ip" release_sends $ip
done
finish || exit
