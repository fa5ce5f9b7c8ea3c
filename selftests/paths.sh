#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Scouts through NAT, firewalls, tunnels, VLANs, bonds, ECMP and IPsec, and the harm that they must not do.
# shellcheck source=selftests/overlays.sh
. "$(dirname "$0")/overlays.sh"

modprobe tcp_dwtcp

# A buffer that Reno fills within the two seconds, so that a flow without priority falls back.
path() {
	network "$@"
	bottleneck --buffer 20p
}

leaves_a_container() {
	path routed "$1"
	container a
	strict_firewall a s b
	c shortq set scout.format="$2"
	scouts_work c
	holds "$(counted s watch leaks) == 0"
}

# b passes its port 5001 on to its container's 6001.
publish_a_port() {
	b nft 'add chain inet nat in { type nat hook prerouting priority -100; };
		add rule inet nat in tcp dport 5001 dnat ip to 172.17.0.2:6001'
}

# The receiver is the container.
reaches_a_container() {
	path routed
	B=10.0.1.2 container b
	strict_firewall b
	publish_a_port
	ip netns exec c socat -u TCP6-LISTEN:6001,ipv6only=0 /dev/null &
	eventually listening $! 6001
	scouts_work a
	holds "$(counter c scout reflected) > 5 && $(counted s watch leaks) == 0"
}

# The sender's own rules translate the address, as for a Kubernetes service.
reaches_a_service() {
	path routed
	strict_firewall a
	a nft "add table ip service; add chain ip service out { type nat hook output priority -100; };
		add rule ip service out ip daddr 10.96.0.1 dnat to $B"
	B=10.96.0.1
	scouts_work a
}

keeps_its_format() {
	path routed
	scouts_work a
	a shortq set scout.format=udp
	runs a dwtcp
}

keeps_to_a_zone() {
	path routed
	s nft 'add table inet raw; add chain inet raw in { type filter hook prerouting priority -300; };
		add rule inet raw in ct zone set 7'
	strict_firewall s
	scouts_work a
}

# hide_entries HOST: Scouts are looked up in a zone that has no connection.
hide_entries() {
	"$1" nft 'add table inet raw; add chain inet raw in { type filter hook prerouting priority -300; };
		add rule inet raw in tcp flags & (syn | ack | rst) == 0 ct zone set 9'
}

untranslated_scouts_stay_in() {
	path routed
	container a
	hide_entries a
	bulk_flow c
	runs c dwtcp-reno
	holds "$(counter a scout untranslated) > 0 && $(counted s watch leaks) == 0"
}

off_leaves_scouts_alone() {
	path routed
	container a
	a shortq set scout.conntrack=off
	bulk_flow c
	runs c dwtcp-reno
	holds "$(counter a scout untranslated) == 0 && $(counted s watch leaks) > 0"
}

# The container makes no connection of its own, so its host has translated destinations only.
untranslated_replies_stay_in() {
	path routed
	B=172.17.0.1 container b
	publish_a_port
	hide_entries b
	ip netns exec c socat -u /dev/zero TCP6-LISTEN:6001,ipv6only=0 2>/dev/null &
	eventually listening $! 6001
	ip netns exec a socat -u TCP:$B:5001 /dev/null &
	runs c dwtcp-reno
	holds "$(counter b scout untranslated) > 0 && $(counted s watch leaks) == 0"
}

# Only a connection that the firewall has let in gives Scouts a way through.
opens_no_hole() {
	path routed
	b nft 'add table inet t; add chain inet t in { type filter hook input priority 0; policy drop; };
		add rule inet t in ct state established accept; add rule inet t in tcp dport 5001 accept'
	refuses 'reflects: no' a shortq scout probe $B --count 1
	holds "$(counter b scout reflected) == 0"
	scouts_work a
}

crosses() {
	path routed "$1"
	tunnel "${@:2}"
	s nft 'add table inet watch; add counter inet watch marked;
		add chain inet watch in { type filter hook prerouting priority -300; };
		add rule inet watch in ip dscp 1 counter name marked;
		add rule inet watch in ip6 dscp 1 counter name marked'
	scouts_work a
	# Scouts alone are marked.
	local marked
	marked=$(counted s watch marked)
	holds "$marked > 5 && $marked <= $(counter a scout sent)"
}

crosses_from_a_container() {
	path routed
	tunnel vxlan id 1 dstport 4789
	container a
	strict_firewall a b
	scouts_work c
}

leaves_other_low_traffic_alone() {
	path routed
	tunnel vxlan id 1 dstport 4789
	a ping -c3 -i0.1 -Q4 -s12 $B
	echo short | a socat -u - "UDP:$B:7268,ip-tos=4"
	port to_b '.scouts == 0'
}

crosses_a_vlan() {
	path bridged
	for host in a:1 b:2; do
		ip -n "${host%:*}" link add link eth0 name eth0.7 up gso_max_segs 1 type vlan id 7
		ip -n "${host%:*}" address add "10.7.0.${host#*:}/24" dev eth0.7
	done
	B=10.7.0.2
	scouts_work a
}

# second_link: from a to the switch, as eth1 and to_a1. The bottleneck holds all first windows, since a
# flow that loses its own sends no Scout before its timeout gives it another hash.
second_link() {
	bottleneck --buffer 200p
	ip -n s link add to_a1 up type veth peer eth1 netns a
	ip -n a link set eth1 gso_max_segs 1
	s shortq switch apply to_a1 --rate 1Gbit --delay 10ms
}

# Sixteen flows use both of a's links, and each one's Scouts use the link of its data.
scouts_follow_their_flows() {
	local device number
	for device in to_a to_a1; do
		s nft "add table netdev $device; add set netdev $device data { type inet_service; flags dynamic; };
			add set netdev $device scouts { type inet_service; flags dynamic; };
			add chain netdev $device in { type filter hook ingress device $device priority 0; };
			add rule netdev $device in meta length > 1000 add @data { th sport };
			add rule netdev $device in ip dscp 1 add @scouts { th sport }"
	done
	a sysctl -qw net.ipv4.tcp_congestion_control=dwtcp
	ip netns exec b socat -u TCP6-LISTEN:5001,ipv6only=0,fork,backlog=20 /dev/null &
	eventually listening $! 5001
	for number in {1..16}; do
		ip netns exec a socat -u /dev/zero "TCP:$B:5001,sourceport=$((40000 + 37 * number))" 2>/dev/null &
	done
	sleep 2
	for device in to_a to_a1; do
		s nft -j list table netdev $device >sets.json
		json sets.json '[.nftables[] | select(has("set")) | .set | select(has("elem")).elem] |
			length == 2 and .[1] - .[0] == []'
	done
}

crosses_a_bond() {
	path routed
	second_link
	ip -n a -batch - <<-END
		link add bond0 up gso_max_segs 1 type bond mode balance-xor xmit_hash_policy $1
		address flush dev eth0
		link set eth0 down
		link set eth0 master bond0
		link set eth1 master bond0
		address add 10.0.1.2/24 dev bond0
		route add default via 10.0.1.1
	END
	ip -n s -batch - <<-END
		link add bond0 up type bond mode balance-xor
		address flush dev to_a
		link set to_a down
		link set to_a1 down
		link set to_a master bond0
		link set to_a1 master bond0
		address add 10.0.1.1/24 dev bond0
	END
	eventually a ping -c1 -i0.1 -w5 $B
	scouts_follow_their_flows
}

# The tunnel's source port is all that tells its flows apart.
follows_ecmp_in_a_tunnel() {
	path routed
	second_link
	ip -n s address add 10.0.3.1/24 dev to_a1
	ip -n a -batch - <<-END
		link set eth1 up
		address add 10.0.3.2/24 dev eth1
		route replace default nexthop via 10.0.1.1 nexthop via 10.0.3.1
	END
	a sysctl -qw net.ipv4.fib_multipath_hash_policy=1
	# With a TOS of its own, the device looks up each packet's route.
	tunnel vxlan id 1 dstport 4789 tos 0x20
	scouts_follow_their_flows
}

# ipsec: transport mode between a and b. The cipher is null, which a test can afford.
ipsec() {
	local A=${B/2/1} host
	for host in a b; do
		ip -n $host -batch - <<-END
			xfrm state add src $A dst $B proto esp spi 1 enc cipher_null "" auth digest_null ""
			xfrm state add src $B dst $A proto esp spi 2 enc cipher_null "" auth digest_null ""
		END
	done
	ip -n b xfrm policy add src "$A" dst "$B" dir in tmpl proto esp
	ip -n b xfrm policy add src "$B" dst "$A" dir out tmpl proto esp
	ip -n a xfrm policy add src "$B" dst "$A" dir in tmpl proto esp
}

keeps_to_ipsec() {
	path routed "$1"
	ipsec
	refuses 'reflects: no' a shortq scout probe $B --count 1
	holds "$(counter b scout reflected) == 0"
	ip -n a xfrm policy add src "${B/2/1}" dst "$B" dir out tmpl proto esp
	s nft 'add table inet watch; add counter inet watch clear;
		add chain inet watch in { type filter hook forward priority 0; };
		add rule inet watch in meta l4proto { tcp, udp } counter name clear'
	scouts_work a
	holds "$(counted s watch clear) == 0"
}

# A router advertisement with a lifetime of 1800 s, and nothing else.
advertise() {
	printf '\x86\0\0\0\x40\0\x07\x08\0\0\0\0\0\0\0\0' |
		s socat -u - 'IP6-SENDTO:[ff02::1]:58,so-bindtodevice=to_b,setsockopt-int=41:18:255' &&
		says 'proto ra' ip -n b -6 route show default
}

forwarding_settings() { b sysctl -ar 'conf.*\.(forwarding|accept_ra|accept_redirects)$'; }

reflect_keeps_the_host_a_host() {
	network routed 6
	b shortq set scout.reflect=off
	eventually advertise
	ip -n b link add spare type dummy
	b sysctl -qw net.ipv4.conf.spare.forwarding=1
	forwarding_settings >before
	b shortq scout reflect fd00:1::2 10.0.1.2
	says 'proto ra' ip -n b -6 route show default
	is_answered --format udp
	ip -n b -6 route flush default
	eventually advertise
	refuses '^$' grep spare <(b iptables -S)
	b shortq scout reflect --remove
	forwarding_settings | diff before -
	says 'proto ra' ip -n b -6 route show default
}

reflect_spares_a_bridge() {
	modprobe br_netfilter
	network bridged
	ip -n s address add 10.0.1.3/32 dev br0
	s shortq scout reflect 10.0.1.2
	a ping -c1 -w2 $B
}

# The other cases set these up after the module has loaded.
loads_after_nat_and_tunnel() {
	eventually modprobe -r tcp_dwtcp shortq_scout
	path routed
	tunnel vxlan id 1 dstport 4789
	strict_firewall a b
	refuses '^$' grep shortq_scout /proc/modules
	container a
	scouts_work c
	# Its hooks go while Scouts cross them.
	c sysctl -qw net.ipv4.tcp_congestion_control=cubic
	kill $!
	ip netns exec c shortq scout probe $B --watch >/dev/null &
	eventually modprobe -r tcp_dwtcp shortq_scout
	c ping -c1 -w2 $B
}

# It comes first, since the other cases leave closing sockets that hold the module for minutes.
check "the module finds NAT and tunnels that are older, and unloads under traffic" loads_after_nat_and_tunnel
for ip in 4 6; do
	check "Scouts leave a container behind NAT and strict firewalls, IPv$ip" leaves_a_container $ip tcp
	check "UDP Scouts do so too, IPv$ip" leaves_a_container $ip udp
	check "Scouts and answers keep to IPsec's policy, IPv$ip" keeps_to_ipsec $ip
done
check "a running flow keeps its Scouts when the format changes" keeps_its_format
check "Scouts reach a container behind a published port" reaches_a_container
check "Scouts reach a service's address" reaches_a_service
check "Scouts keep to their conntrack zone" keeps_to_a_zone
check "a Scout that NAT does not translate stays in the host" untranslated_scouts_stay_in
check "a Scout from behind a published port does so too" untranslated_replies_stay_in
check "with scout.conntrack=off, the module drops none" off_leaves_scouts_alone
check "a firewall passes only the Scouts of connections that it has let in" opens_no_hole
check "Scouts keep their priority in VXLAN" crosses 4 vxlan id 1 dstport 4789
INNER=6 check "Scouts keep their priority in Geneve, IPv6 in IPv6" crosses 6 geneve id 1
check "Scouts keep their priority in Geneve" crosses 4 geneve id 1
check "Scouts keep their priority in IPIP" crosses 4 ipip
check "Scouts keep their priority in GRE" crosses 4 gre
check "Scouts keep their priority in IPv6's tunnel" crosses 6 ip6tnl mode any
check "Scouts keep their priority from a container into VXLAN" crosses_from_a_container
check "a tunnel's other traffic keeps its outer DSCP" leaves_other_low_traffic_alone
check "Scouts cross a VLAN" crosses_a_vlan
check "Scouts take their flow's link of a bond, by ports" crosses_a_bond layer3+4
check "Scouts take their flow's link of a bond, by the socket's hash" crosses_a_bond encap3+4
check "Scouts take their flow's ECMP path under VXLAN" follows_ecmp_in_a_tunnel
check "scout reflect keeps learnt routes and each device's role" reflect_keeps_the_host_a_host
check "scout reflect lets bridged traffic pass" reflect_spares_a_bridge
finish
