// What a search varies, and what it aims for.
#pragma once

#include <string>
#include <vector>

#include "analysis/results/comparison.h"

namespace shortq {

// A key of a scenario, and the values that it may take.
class Range {
 public:
  // `text` is KEY=LOW..HIGH. A key without a section is `scheme`'s own, or its algorithm's.
  Range(const std::string& text, const std::string& scheme);

  const std::string& key() const { return key_; }
  // The value that is `share` of the way up, as a scenario spells it. The scale is logarithmic
  // unless the range begins at 0.
  std::string at(double share) const;

 private:
  std::string key_, unit_;
  double low_ = 0, high_ = 0;
  bool whole_ = false;
};

// FIGURE>=X or FIGURE<=X.
struct Constraint {
  explicit Constraint(const std::string& given);

  // By how much `value` breaks it, as a share of the bound. 0 if it does not.
  double breach(double value) const;

  std::string text, figure;
  double bound = 0;
  bool at_least = false;
};

struct Goal {
  std::string figure;
  bool maximise = false;
  std::vector<Constraint> constraints;

  // Lower is better. All that keeps the constraints is under 1, and nothing else is.
  double merit(const Row& row) const;
};

// `path` is as in summary.json; "traffic." may be left out, and so may the name of the only group.
// Throws InputError, with the nearest name, if the runs have no such number.
Estimate figure_in(const Row& row, const std::string& path);

}  // namespace shortq
