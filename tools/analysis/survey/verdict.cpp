#include "analysis/survey/verdict.h"

#include <algorithm>
#include <functional>
#include <numbers>

#include <boost/math/distributions/hypergeometric.hpp>

#include "util/statistics.h"

namespace shortq {
namespace {

// One-sided significance levels. A verdict is tried after every seed, and each try is another
// chance of error, so only the last may condemn at the usual level.
constexpr double kLevelToHold = 0.1;
constexpr double kEarlyLevelToMiss = 0.002, kLastLevelToMiss = 0.03;
// Counts tie easily, and a tie looks like no noise at all.
constexpr size_t kLeastSeedsToMiss = 4;
// A slow scheme is the likelier to have a few lucky seeds, the noisier it is. So one that is more
// than twice as noisy as the reference must hold at a stricter level.
constexpr double kNoisier = 2, kNoisierLevelToHold = 0.01;
// Where DCTCP differs much from itself, a bound is this many standard deviations of that
// difference. No affordable number of seeds could show that it is within a tighter one.
constexpr double kNoisyTolerance = 0.8;

enum class Finding { kNo, kInDoubt, kYes };

double level_to_miss(bool last) {
  return last ? kLastLevelToMiss : kEarlyLevelToMiss;
}

double deviation(const std::vector<double>& values) {
  const double middle = mean(values);
  double squares = 0;
  for (const double value : values) squares += std::pow(value - middle, 2);
  return std::sqrt(squares / std::max(1.0, static_cast<double>(values.size()) - 1));
}

std::vector<double> differences(const Readings& readings) {
  std::vector<double> excess(readings.own.size());
  std::ranges::transform(readings.own, readings.reference, excess.begin(), std::minus());
  return excess;
}

Finding is_beyond_bound(const Readings& readings, bool last) {
  const std::vector<double> excess = differences(readings);
  const double spread = deviation(excess);
  // The reference's spread over seeds includes that of the arrivals, which a pair shares.
  const double chance = std::min(std::numbers::sqrt2 * deviation(readings.reference), spread);
  const double over = mean(excess) - std::max(readings.tolerance, kNoisyTolerance * chance);
  const auto exceeds_error = [&](double level) {
    return spread == 0 || std::abs(over) > confidence(excess, 1 - 2 * level);
  };
  if (over > 0 && !last && excess.size() < kLeastSeedsToMiss) return Finding::kInDoubt;
  if (over > 0) return exceeds_error(level_to_miss(last)) ? Finding::kYes : Finding::kInDoubt;
  const bool noisier = spread > std::max(readings.tolerance, kNoisier * chance);
  return exceeds_error(noisier ? kNoisierLevelToHold : kLevelToHold) ? Finding::kNo
                                                                     : Finding::kInDoubt;
}

int bad_runs(const std::vector<double>& runs, const Readings& readings) {
  const double limit = mean(readings.reference) + readings.harmful;
  return static_cast<int>(std::ranges::count_if(runs, [&](double run) { return run > limit; }));
}

// Whether the scheme has bad runs more often than the reference, by Fisher's exact test. Counting
// them, where a mean would not, finds a timeout that only some seeds have.
Finding is_harmful(const Readings& readings, bool last) {
  const auto seeds = static_cast<unsigned>(readings.own.size());
  const unsigned own = bad_runs(readings.own, readings);
  const unsigned theirs = bad_runs(readings.reference, readings);
  if (own <= 2 * theirs) return Finding::kNo;
  if (last && own == seeds && theirs == 0) return Finding::kYes;
  const boost::math::hypergeometric by_chance(own + theirs, seeds, 2 * seeds);
  return cdf(by_chance, theirs) <= level_to_miss(last) ? Finding::kYes : Finding::kInDoubt;
}

}  // namespace

Verdict decide(const std::vector<Readings>& figures, bool last) {
  Verdict verdict;
  for (const Readings& readings : figures) {
    const Finding beyond = is_beyond_bound(readings, last);
    const Finding harmful = is_harmful(readings, last);
    if (harmful != Finding::kNo) {
      (harmful == Finding::kYes ? verdict.harms : verdict.harms_in_doubt)
          .push_back({readings.figure, bad_runs(readings.own, readings)});
    }
    const Finding worse = std::max(beyond, harmful);
    if (worse == Finding::kYes) verdict.misses.push_back(readings.figure);
    if (worse == Finding::kInDoubt) verdict.in_doubt = true;
    verdict.shortfall =
        std::max(verdict.shortfall, std::exp(mean(differences(readings)) - readings.tolerance));
  }
  if (!verdict.misses.empty()) verdict.in_doubt = false;
  return verdict;
}

}  // namespace shortq
