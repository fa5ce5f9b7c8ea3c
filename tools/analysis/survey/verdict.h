// The rule that turns a few runs of a scheme, and of its reference, into a verdict.
//
// The burden of proof is on the scheme: it holds only once the upper end of its confidence interval
// is within the bound, so its own noise counts against it. Only the reference's noise widens a
// bound. verdict_test.cpp simulates the rule, and gives its error rates.
#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace shortq {

// One figure on each seed so far. All numbers are natural logarithms, and more is worse.
struct Readings {
  std::string figure;
  double tolerance = INFINITY;  // by which the scheme may exceed the reference
  double harmful = INFINITY;    // by which a bad run exceeds the reference's mean
  std::vector<double> own, reference;
};

struct Harm {
  std::string figure;
  int bad_runs = 0;
};

struct Verdict {
  std::vector<std::string> misses;  // the figures that are beyond their bounds, or show harm
  std::vector<Harm> harms, harms_in_doubt;
  bool in_doubt = false;  // it neither holds nor misses
  double shortfall = 0;   // the worst figure over its bound, as a ratio

  bool holds() const { return misses.empty() && !in_doubt; }
  bool is_harm_open() const { return harms.empty() && !harms_in_doubt.empty(); }
  // Another seed may change it.
  bool is_open() const { return in_doubt || is_harm_open(); }
};

// `last` says that no more seeds will follow. A single seed is taken at face value.
Verdict decide(const std::vector<Readings>& figures, bool last);

}  // namespace shortq
