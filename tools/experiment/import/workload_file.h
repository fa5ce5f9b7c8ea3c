// Flow-size distributions by name, and in the layouts in which they are published.
#pragma once

#include <string_view>

#include "experiment/plan/workload.h"
#include "util/files.h"

namespace shortq {

struct WorkloadOptions {
  std::string unit;  // "bytes" or "packets"; empty if the file must show it
  bool steps = false;
};

// `name` is "websearch", "datamining", or a file, which may be relative to `directory`.
Workload load_workload(const std::string& name, const fs::path& directory,
                       const WorkloadOptions& options);
Workload parse_workload(std::string_view bytes, const std::string& name,
                        const WorkloadOptions& options);

}  // namespace shortq
