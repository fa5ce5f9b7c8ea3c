// A network namespace's counters, flows and switch ports in Prometheus's text format.
#pragma once

#include <string>

namespace shortq {

// It loads no module, and leaves out what belongs to one that is not loaded.
// With `all_namespaces`, each sample has the label "netns".
std::string prometheus_metrics(bool all_namespaces);

}  // namespace shortq
