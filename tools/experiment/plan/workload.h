// Flow-size distributions: points of a CDF, joined by straight lines or by steps.
#pragma once

#include <string>
#include <vector>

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

}  // namespace shortq
