// Tests of the path to one receiver, each for something that an algorithm needs.
#pragma once

#include "host/doctor/finding.h"
#include "host/scout/diagnosis.h"

namespace shortq {

void check_scout_path(Findings& found, const PathOptions& path);
// Whether the peer agrees to ECN with `algorithm`: on a new connection to `path.via`, or else on
// those that are open.
void check_peer_ecn(Findings& found, const PathOptions& path, const std::string& algorithm);
// Whether the path keeps a packet's ECN field, and its DSCP unless that is 0. It sends pings, whose
// answers carry the header field that arrived.
void check_header_field(Findings& found, const Address& peer, int dscp);

}  // namespace shortq
