// Checks of a host's set-up. They change nothing.
#pragma once

#include "host/doctor/finding.h"
#include "host/scout/diagnosis.h"

namespace shortq {

// They are for the algorithms of ours that the namespace's default, rules and sockets have, or if
// there are none, for those that are loaded. `path.host` is a receiver with which to test what they
// need; it may be empty.
Findings examine_host(const PathOptions& path);

}  // namespace shortq
