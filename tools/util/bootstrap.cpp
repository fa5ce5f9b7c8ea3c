#include "util/bootstrap.h"

#include <algorithm>
#include <numeric>

#include "util/random.h"
#include "util/statistics.h"

namespace shortq {
namespace {

constexpr int kBootstrapDraws = 1000;
// Few, so that a burst mostly lies within one.
constexpr size_t kStretchesInARun = 10;

// All values, each known by its stretch. A draw is how often it takes each stretch.
class Stretches {
 public:
  explicit Stretches(const std::vector<std::vector<double>>& runs) {
    for (const std::vector<double>& run : runs) {
      if (run.empty()) continue;
      const size_t first = sizes_.size(), count = std::min(run.size(), kStretchesInARun);
      runs_.emplace_back(first, count);
      sizes_.resize(first + count);
      for (size_t i = 0; i < run.size(); ++i) {
        falling_.emplace_back(run[i], first + i * count / run.size());
        ++sizes_[falling_.back().second];
      }
    }
    std::ranges::sort(falling_, std::greater());
  }

  std::vector<size_t> each_once() const { return std::vector<size_t>(sizes_.size(), 1); }

  std::vector<size_t> draw(Random& random) const {
    std::vector<size_t> taken(sizes_.size());
    for (size_t run = 0; run < runs_.size(); ++run) {
      const auto [first, count] = random.pick(runs_);
      for (size_t i = 0; i < count; ++i) ++taken[first + random.below(static_cast<int64_t>(count))];
    }
    return taken;
  }

  double percentile_of(const std::vector<size_t>& taken, double share) const {
    const size_t total = std::inner_product(taken.begin(), taken.end(), sizes_.begin(), size_t{0});
    const size_t above = total - percentile_rank(total, share);
    auto value = falling_.begin();
    for (size_t seen = taken[value->second]; seen <= above; seen += taken[value->second]) ++value;
    return value->first;
  }

 private:
  std::vector<std::pair<double, size_t>> falling_;  // a value, and its stretch
  std::vector<size_t> sizes_;                       // by stretch
  std::vector<std::pair<size_t, size_t>> runs_;     // the first stretch, and how many
};

}  // namespace

PooledPercentile pooled_percentile(const std::vector<std::vector<double>>& runs, double share) {
  const Stretches stretches(runs);
  Random random(1, "bootstrap");
  std::vector<double> drawn(kBootstrapDraws);
  for (double& value : drawn) value = stretches.percentile_of(stretches.draw(random), share);
  std::ranges::sort(drawn);
  return {stretches.percentile_of(stretches.each_once(), share), percentile(drawn, 0.025),
          percentile(drawn, 0.975)};
}

}  // namespace shortq
