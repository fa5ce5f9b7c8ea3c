#include "analysis/survey/score.h"

#include <algorithm>
#include <cmath>

#include "analysis/survey/run_figures.h"
#include "analysis/survey/verdict.h"
#include "util/figures.h"

namespace shortq {
namespace {

// Bounds, as ratios to the reference.
constexpr double kLeastGoodput = 0.95, kMostTime = 1.1, kLeastJain = 0.95, kMostTimeouts = 1.1;
// Of downloads in pieces and of streamed ones, when they share a port.
constexpr double kLeastDownloadGoodput = 0.5;
// A run beyond these ratios to the reference's geometric mean is a bad one.
constexpr double kHarmfulGoodput = 0.25, kHarmfulTime = 3, kHarmfulTimeouts = 3;
// Beside neighbours, over an equal share and over a weight's share.
constexpr double kLeastShare = 0.25, kMostShare = 2, kLeastWeightedShare = 0.8;
// Where the reference is outside those too, the scheme may be this much further out.
constexpr double kShareTolerance = 1.1;
// Added to counts of timeouts, so that they have a ratio. One against none is then a bad run.
constexpr double kSpareTimeouts = 0.25;
// So that a figure of 0 has a logarithm.
constexpr double kTiny = 1e-6;

// Two give a spread. A scheme that loses packets may time out on a seed yet to come.
constexpr size_t kLeastSeeds = 2, kLeastSeedsAfterLoss = 8;

double log_of(double figure) {
  return std::log(std::max(figure, kTiny));
}

double share_over_due(const Json& run, const RunPair& pair, const Neighbours& neighbours) {
  return number_at(run, "traffic.long.goodput_gbps") /
         std::max(neighbours.share * total_goodput(pair.reference), kTiny);
}

// How far a share is outside its range, as a logarithm. It is negative inside.
double outside_range(double share, const Neighbours& neighbours) {
  if (neighbours.is_weighted()) return std::log(kLeastWeightedShare) - log_of(share);
  return std::max(std::log(kLeastShare) - log_of(share), log_of(share) - std::log(kMostShare));
}

bool has_equal_flows(const RunPair& pair, const Case& drawn) {
  return drawn.equal_paths && !drawn.neighbours && pair.run.at("traffic").contains("long");
}

// Collects each figure's readings from the pairs of a case.
class ReadingTable {
 public:
  explicit ReadingTable(const Case& drawn) : drawn_(drawn) {}

  void add(const RunPair& pair) {
    const Json own = figures_to_compare(pair.run, drawn_);
    const Json theirs = figures_to_compare(pair.reference, drawn_);
    for (const auto& [name, figure] : theirs.items()) {
      if (figure == 0) continue;
      if (name.ends_with("goodput")) {
        add(name, -std::log(least_goodput(name, theirs)), -std::log(kHarmfulGoodput),
            -log_of(own.at(name)), -log_of(figure));
      } else if (is_time(name)) {
        // A scheme with too few flows for a time that the reference has did not carry the load.
        const double time = own.at(name) == 0 ? -std::log(kTiny) : log_of(own.at(name));
        add(name, std::log(kMostTime), std::log(kHarmfulTime), time, log_of(figure));
      }
    }
    if (has_equal_flows(pair, drawn_)) {
      const auto jain = [](const Json& run) {
        return -log_of(number_at(run, "traffic.long.jain"));
      };
      add("jain", -std::log(kLeastJain), INFINITY, jain(pair.run), jain(pair.reference));
    }
    if (drawn_.neighbours) {
      add_share(pair, *drawn_.neighbours);
    } else {
      add_timeouts(pair);
    }
  }

  const std::vector<Readings>& readings() const { return readings_; }

 private:
  // 0 if it has no bound.
  double least_goodput(const std::string& name, const Json& figures) const {
    if (drawn_.neighbours) return 0;
    if (name == "goodput") return kLeastGoodput;
    return figures.at("pieces_goodput") > 0 ? kLeastDownloadGoodput : 0;
  }

  void add_share(const RunPair& pair, const Neighbours& neighbours) {
    const auto outside = [&](const Json& run) {
      return outside_range(share_over_due(run, pair, neighbours), neighbours);
    };
    const double tolerance = std::log(kShareTolerance);
    add("share", tolerance, INFINITY, outside(pair.run),
        std::max(outside(pair.reference), -tolerance));
  }

  // A download that times out loses goodput, which has its own test of harm.
  void add_timeouts(const RunPair& pair) {
    const auto timeouts = [](const Json& run) {
      return std::log(number_at(run, "timeouts") + kSpareTimeouts);
    };
    add("timeouts", std::log(kMostTimeouts),
        drawn_.has_messages ? std::log(kHarmfulTimeouts) : INFINITY, timeouts(pair.run),
        timeouts(pair.reference));
  }

  void add(const std::string& figure, double tolerance, double harmful, double own,
           double reference) {
    auto found = std::ranges::find(readings_, figure, &Readings::figure);
    if (found == readings_.end()) found = readings_.insert(found, {figure, tolerance, harmful});
    found->own.push_back(own);
    found->reference.push_back(reference);
  }

  const Case& drawn_;
  std::vector<Readings> readings_;
};

Json mean_figures(const std::vector<RunPair>& pairs, Json RunPair::*side, const Case& drawn) {
  Json sums = Json::object();
  for (const RunPair& pair : pairs) {
    const Json figures = figures_to_compare(pair.*side, drawn);
    for (const auto& [name, figure] : figures.items())
      sums[name] = sums.value(name, 0.0) + figure.get<double>();
  }
  for (Json& sum : sums) sum = rounded(sum.get<double>() / static_cast<double>(pairs.size()));
  return sums;
}

Json mean_ratios(const std::vector<RunPair>& pairs, const Case& drawn) {
  return ratios_of(mean_figures(pairs, &RunPair::run, drawn),
                   mean_figures(pairs, &RunPair::reference, drawn));
}

size_t seeds_needed(const std::vector<RunPair>& pairs, const Case& drawn) {
  const auto loses = [](const RunPair& pair) {
    return number_at(pair.run, "lost.switches") + number_at(pair.run, "timeouts") > 0;
  };
  return drawn.has_messages && std::ranges::any_of(pairs, loses) ? kLeastSeedsAfterLoss
                                                                 : kLeastSeeds;
}

struct Comparison {
  std::vector<RunPair> pairs;
  Verdict verdict;
};

Comparison compare(const Case& drawn, const PairSource& source, size_t least_seeds,
                   size_t most_seeds, bool (Verdict::*is_open)() const) {
  ReadingTable table(drawn);
  std::vector<RunPair> pairs;
  while (true) {
    table.add(pairs.emplace_back(source(pairs.size())));
    const bool last = pairs.size() == most_seeds;
    if (!last && pairs.size() < std::max(least_seeds, seeds_needed(pairs, drawn))) continue;
    const Verdict verdict = decide(table.readings(), last);
    if (last || !(verdict.*is_open)()) return {std::move(pairs), verdict};
  }
}

Json describe_harms(const std::vector<Harm>& harms, const std::vector<RunPair>& pairs,
                    const Case& drawn) {
  const Json ratios = mean_ratios(pairs, drawn);
  Json described = Json::array();
  for (const Harm& harm : harms) {
    described.push_back({{"figure", harm.figure},
                         {"ratio", ratios.value(harm.figure, Json())},
                         {"bad_seeds", harm.bad_runs},
                         {"seeds", pairs.size()}});
  }
  return described;
}

}  // namespace

Json find_harms(const Case& drawn, const PairSource& source, size_t least_seeds,
                size_t most_seeds) {
  const Comparison found = compare(drawn, source, least_seeds, most_seeds, &Verdict::is_harm_open);
  return describe_harms(found.verdict.harms, found.pairs, drawn);
}

Json score(const Case& drawn, const PairSource& source, size_t most_seeds) {
  const Comparison found = compare(drawn, source, 1, most_seeds, &Verdict::is_open);
  const std::vector<RunPair>& pairs = found.pairs;
  const Verdict& verdict = found.verdict;
  const auto mean_of = [&](auto figure) {
    double sum = 0;
    for (const RunPair& pair : pairs) sum += figure(pair);
    return Json(rounded(sum / static_cast<double>(pairs.size())));
  };
  const auto mean_at = [&](const char* path) {
    return mean_of([&](const RunPair& pair) { return number_at(pair.run, path); });
  };
  const auto share = [&](const RunPair& pair) {
    return share_over_due(pair.run, pair, *drawn.neighbours);
  };
  return {{"holds", verdict.holds()},
          {"in_doubt", verdict.in_doubt},
          {"seeds", pairs.size()},
          {"shortfall", rounded(verdict.shortfall)},
          {"misses", verdict.misses},
          {"harms", describe_harms(verdict.harms, pairs, drawn)},
          {"harms_in_doubt", describe_harms(verdict.harms_in_doubt, pairs, drawn)},
          {"figures", mean_figures(pairs, &RunPair::run, drawn)},
          {"ratios", mean_ratios(pairs, drawn)},
          {"jain", has_equal_flows(pairs.front(), drawn) ? mean_at("traffic.long.jain") : Json()},
          {"share", drawn.neighbours ? mean_of(share) : Json()},
          {"scout_overhead", mean_at("scout.overhead")},
          {"timeouts", mean_at("timeouts")},
          {"warnings", pairs.front().run.value("warnings", Json::array())}};
}

}  // namespace shortq
