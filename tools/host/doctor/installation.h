// Whether the modules can be built and loaded, now and after the next boot.
#pragma once

#include "host/doctor/finding.h"

namespace shortq {

void check_installation(Findings& found);

}  // namespace shortq
