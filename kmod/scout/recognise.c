// SPDX-License-Identifier: GPL-2.0
/* Tells Scouts from the other packets that pass scout_locate(). */
#include "service.h"

bool scout_recognise(const struct net *net, const struct sk_buff *skb, struct scout_packet *packet)
{
	const u8 *bytes = scout_packet_bytes(skb, packet);

	return bytes &&
	       scout_parse(packet->protocol, bytes, packet->length,
			   shortq_param(net, &scout_group, SCOUT_P_PORT), &packet->message);
}
