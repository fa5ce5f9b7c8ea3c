#include "experiment/plan/workload.h"

#include <algorithm>

namespace shortq {

double Workload::mean_bytes() const {
  double mean = sizes.front() * probabilities.front();
  for (size_t i = 1; i < sizes.size(); ++i) {
    const double size = steps ? sizes[i] : (sizes[i - 1] + sizes[i]) / 2;
    mean += size * (probabilities[i] - probabilities[i - 1]);
  }
  return mean;
}

double Workload::quantile(double probability) const {
  const size_t i = std::lower_bound(probabilities.begin(), probabilities.end() - 1, probability) -
                   probabilities.begin();
  if (i == 0 || steps) return sizes[i];
  const double along =
      (probability - probabilities[i - 1]) / (probabilities[i] - probabilities[i - 1]);
  return sizes[i - 1] + along * (sizes[i] - sizes[i - 1]);
}

}  // namespace shortq
