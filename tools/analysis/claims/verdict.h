// Judges a claim by the runs of its experiment.
#pragma once

#include "analysis/claims/claims.h"
#include "analysis/results/comparison.h"

namespace shortq {

struct Judgement {
  // From best to worst. A claim has the verdict of its worst point.
  enum Verdict { kHolds, kInconclusive, kFails, kNoFigure };

  Verdict verdict = kNoFigure;
  std::optional<Estimate> ours;  // infinite over a baseline of 0, or if flows never settled
  std::string where;             // the point, and the baseline's where that differs
  size_t seeds = 0;
  std::string doubt;  // why it is inconclusive
};

// A claim on `random_traffic` needs kLeastSeeds for any verdict but inconclusive.
Judgement judge_claim(const Claim& claim, const std::vector<Row>& rows, bool random_traffic);

const char* verdict_name(Judgement::Verdict verdict);

}  // namespace shortq
