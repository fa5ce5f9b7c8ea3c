#include "analysis/results/convergence.h"

#include <algorithm>
#include <cmath>

namespace shortq {
namespace {

constexpr double kTolerance = 0.2;
constexpr size_t kSamplesInARow = 3;
// An epoch of fewer samples is taken as part of the event before it.
constexpr size_t kShortestEpoch = 8;

std::vector<Nanos> event_times(const Outcome& outcome) {
  std::vector<Nanos> times = {outcome.plan.duration};
  for (const Flow& flow : outcome.schedule.flows) {
    if (flow.size == 0) times.insert(times.end(), {flow.start, flow.stop});
  }
  for (const RateChange& change : outcome.plan.network.rate_changes) times.push_back(change.at);
  std::sort(times.begin(), times.end());
  return times;
}

// `rates[flow][i]` is for the interval that starts at sample i. Returns `last` if they never
// settle.
size_t first_settled(const std::vector<std::vector<double>>& rates, size_t first, size_t last) {
  const size_t middle = (first + last) / 2;
  double share = 0;
  for (const auto& flow : rates) {
    for (size_t i = middle; i < last; ++i) share += flow[i];
  }
  share /= static_cast<double>(rates.size() * (last - middle));
  size_t in_a_row = 0;
  for (size_t i = first; i < last; ++i) {
    const bool fair = std::all_of(rates.begin(), rates.end(), [&](const auto& flow) {
      return std::abs(flow[i] - share) < kTolerance * share;
    });
    in_a_row = fair ? in_a_row + 1 : 0;
    if (in_a_row == kSamplesInARow) return i + 1 - kSamplesInARow;
  }
  return last;
}

}  // namespace

Convergence measure_convergence(const Outcome& outcome, size_t group) {
  const std::vector<Nanos>& samples = outcome.schedule.samples;
  const std::vector<Nanos> events = event_times(outcome);
  Convergence result;
  for (size_t event = 0; event + 1 < events.size(); ++event) {
    const Nanos from = events[event];
    const Nanos until = events[event + 1];
    const size_t first =
        std::upper_bound(samples.begin(), samples.end(), from) - samples.begin() - 1;
    const size_t last =
        std::upper_bound(samples.begin(), samples.end(), until) - samples.begin() - 1;
    if (from < outcome.plan.warmup || last < first + kShortestEpoch) continue;

    std::vector<std::vector<double>> rates;
    for (const FlowOutcome& flow : outcome.groups[group]) {
      const auto series = outcome.records.series.find(flow.number);
      if (flow.flow->size == 0 && flow.start <= from && flow.flow->stop >= until &&
          series != outcome.records.series.end()) {
        rates.push_back(outcome.gbps(series->second.delivered));
      }
    }
    if (rates.empty()) continue;
    const size_t settled = first_settled(rates, first, last);
    if (settled == last) ++result.unsettled;
    result.times_ms.push_back(settled == last ? INFINITY
                                              : 1e3 * seconds(samples[settled + 1] - from));
  }
  return result;
}

}  // namespace shortq
