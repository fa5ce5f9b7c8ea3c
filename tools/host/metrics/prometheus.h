// This network namespace's counters, flows and switch ports in Prometheus's text format.
#pragma once

#include <string>

namespace shortq {

// It loads no module, and leaves out what belongs to one that is not loaded.
std::string prometheus_metrics();

}  // namespace shortq
