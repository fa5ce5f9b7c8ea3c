// Flow-size distributions: points of a CDF, joined by straight lines or by steps.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "util/files.h"

namespace shortq {

struct Workload {
  std::string name;
  std::string sha256;  // of the file; empty if it is built in
  bool steps = false;
  std::vector<double> sizes;  // bytes
  std::vector<double> probabilities;
  std::vector<std::string> notes;  // what the reader had to assume

  double mean_bytes() const;
  double quantile(double probability) const;
};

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
